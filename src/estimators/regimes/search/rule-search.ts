// Searches every stage's class of rules at the sample's current weights. Each tree is solved given the other stages, and the
// stages that are not trees are searched together given the trees.
import { Vector } from "../../../../bindings/buffers";
import type { PolicyTree } from "../../../../bindings/policy-tree";
import { Purpose, RandomStream } from "../../../../bindings/random";
import { errorAt } from "../../../errors";
import type { Prepared, PreparedStage } from "../../../prepare/types";
import type { SearchMethod } from "../../../result/types";
import type { Findings, OnProgress } from "../../estimator";
import type { ValueDerivatives } from "../value-derivatives";
import { ParameterSearch } from "./parameter-search";
import { copyRules, type Objective, type Rules } from "./rule-class";
import { TreeStage } from "./tree-stage";

const MOST_ITERATIONS = 20;
const MOST_TURNS = 50;

/** In the order of `RuleSearch.others` and of `RuleSearch.trees`. */
export interface Found {
  rules: Rules;
  trees: PolicyTree[];
}

/** The objective as a function of some stages' decisions alone. The other stages' are those in `held`. */
export function atStages(whole: Objective, stages: readonly PreparedStage[], held: readonly Vector[]): Objective {
  const all = [...held];
  const merged = (own: readonly Vector[]): Vector[] => {
    for (let at = 0; at < own.length; at++) all[stages[at].index] = own[at];
    return all;
  };
  return {
    get refits(): boolean {
      return whole.refits;
    },
    objective: (own) => whole.objective(merged(own)),
    gains: (out, at, own) => whole.gains(out, stages[at].index, merged(own)),
  };
}

/** Each solve takes a share of what is left, as their number is not known. Most searches need two for each tree but one. */
function progressOfSolves(trees: number, onProgress?: OnProgress): () => OnProgress | undefined {
  let [reached, expected] = [0, 2 * trees - 1];
  return () => {
    const [from, span] = [reached, (1 - reached) / (Math.max(expected--, 1) + 0.1)];
    reached += span;
    return onProgress && ((share: number): void => onProgress(from + share * span));
  };
}

export class RuleSearch {
  /** The decisions of the rules last found. */
  readonly decisions: Vector[];
  readonly trees: TreeStage[];
  /** The stages that are not trees, and their search. */
  readonly others: PreparedStage[];
  readonly parameters?: ParameterSearch;
  private readonly refit: SearchMethod["refit"];
  private readonly stream: RandomStream;
  private isFold = false;
  private nextProgress = progressOfSolves(0);

  constructor(
    private readonly prepared: Prepared,
    private readonly objective: ValueDerivatives,
  ) {
    const { plan, stages, cellCount } = prepared;
    if (objective.refits && !objective.isLinear && plan.search!.refit === "exact")
      throw errorAt(
        "invalid-plan",
        ["search", "refit"],
        "only least squares can be refitted for every rule. Use iterated.",
      );
    const refit = objective.isLinear ? plan.search!.refit : "iterated";
    const isTree = ({ spec }: PreparedStage): boolean => spec.rule!.kind === "tree";
    this.decisions = stages.map(() => new Vector(cellCount));
    this.stream = new RandomStream(plan.seed, Purpose.search, 0);
    this.trees = stages.filter(isTree).map((stage) => new TreeStage(prepared, stage, objective));
    const others = (this.others = stages.filter((stage) => !isTree(stage)));
    if (others.length > 0)
      this.parameters = new ParameterSearch(
        prepared,
        others,
        atStages(objective, others, this.decisions),
        others.map(({ index }) => this.decisions[index]),
        this.stream,
        refit,
      );
    this.refit = this.parameters?.method.refit ?? (objective.refits ? (refit ?? "exact") : null);
  }

  /** How the latest search went. */
  describe(): { method: SearchMethod; findings: Findings } {
    const { parameters, trees, refit, decisions } = this;
    const inexact = trees.filter(({ isExact }) => !isExact);
    const exact =
      trees.length === 0
        ? parameters!.method.exact
        : decisions.length === 1 && inexact.length === 0 && refit !== "iterated";
    return {
      method: { optimizer: parameters?.method.optimizer ?? "exact", exact, refit },
      findings: {
        inexactSearch: parameters?.fallback,
        leftOut: parameters?.leftOut,
        lookedAhead: inexact.map(({ stage, rule }) => ({ period: stage.spec.period, depth: rule.depth })),
      },
    };
  }

  /** Applies the rules and returns their value. */
  private adopt({ rules, trees }: Found): number {
    this.parameters?.apply(rules);
    this.trees.forEach((own, at) => own.decide(this.decisions[own.stage.index], trees[at]));
    return this.objective.objective(this.decisions);
  }

  /** Solves and applies one tree, and returns whether that changed a decision. */
  private solveTree({ trees }: Found, at: number): boolean {
    const own = this.trees[at];
    trees[at] = own.solve(this.decisions, this.isFold, trees[at], this.nextProgress());
    return own.decide(this.decisions[own.stage.index], trees[at]);
  }

  /** Searches and applies the stages that are not trees, and returns whether that was their first rule or a better one. */
  private searchOthers(found: Found): boolean {
    const { parameters, objective, decisions } = this;
    if (!parameters) return false;
    const before = found.rules.length > 0 ? objective.objective(decisions) : -Infinity;
    const rules = parameters.climb(parameters.search(found.rules.length > 0 ? copyRules(found.rules) : undefined));
    const value = objective.objective(decisions);
    const isBetter = value - 1e-13 * Math.abs(value) > before;
    if (isBetter || found.rules.length === 0) found.rules = rules;
    else parameters.apply(found.rules);
    return isBetter;
  }

  /** From the last stage back, with the earlier treatments as observed. The other stages' guesses are not kept. */
  private solveBackwards(): Found {
    const found: Found = { rules: [], trees: [] };
    const { stages } = this.prepared;
    stages.forEach(({ arm }, k) => this.decisions[k].copyFrom(arm));
    for (const stage of stages.toReversed()) {
      const other = this.others.indexOf(stage);
      if (other >= 0) this.parameters!.guess(other);
      else
        this.solveTree(
          found,
          this.trees.findIndex((own) => own.stage === stage),
        );
    }
    return found;
  }

  /** Takes the other stages and then each tree, from the last, until every one of them has been tried since the last change. */
  private searchInTurn(start?: Found): Found {
    const found = start ? { rules: start.rules, trees: [...start.trees] } : this.solveBackwards();
    if (start) this.adopt(start);
    const turns = this.trees.length + 1;
    // Solving backwards leaves the first tree at its best, unless other stages have only been guessed.
    let settled = !start && !this.parameters ? 1 : 0;
    for (let turn = 0; settled < turns && turn < MOST_TURNS * turns; turn++) {
      const place = turn % turns;
      const hasChanged = place === 0 ? this.searchOthers(found) : this.solveTree(found, turns - 1 - place);
      settled = hasChanged ? 1 : settled + 1;
    }
    return found;
  }

  private searchOnce(start: Found | undefined, climbs: boolean): Found {
    if (this.trees.length > 0) return this.searchInTurn(start);
    const rules = this.parameters!.search(start?.rules);
    return { rules: climbs ? this.parameters!.climb(rules) : rules, trees: [] };
  }

  /** From the aipwe optimum: fit the models at the rule, search with them held, and repeat while the true dr value rises. */
  private iterate(): Found {
    const { model, isLinear } = this.objective;
    model.fitQFunctions();
    let best: { found?: Found; value: number } = { value: -Infinity };
    for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
      model.refits = false;
      const found = this.searchOnce(best.found, !isLinear);
      model.refits = true;
      const value = this.adopt(found);
      if (best.found && !(value > best.value)) break;
      best = { found, value };
    }
    if (isLinear && this.trees.length === 0) this.parameters!.climb(best.found!.rules);
    return best.found!;
  }

  /** `task` keys the random stream: 0 for the full sample, and a fold's number from 1. The model must be weighed. */
  run(task: number, onProgress?: OnProgress): Found {
    this.stream.restart(this.prepared.plan.seed, Purpose.search, task);
    this.isFold = task > 0;
    this.nextProgress = progressOfSolves(this.trees.length, onProgress);
    const found = this.refit === "iterated" ? this.iterate() : this.searchOnce(undefined, true);
    this.adopt(found);
    return found;
  }
}
