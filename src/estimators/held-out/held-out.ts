// Cross-fitting. Each subject's predictions come from models that were learned without their fold. They stand in for the
// regressions and classifiers of the usual backward loop, which then targets and scores them as it would any others.
// So they stay as they are when the subjects are reweighted, as by a jackknife.
import { Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import { sum } from "../../../bindings/vector";
import type { ChanceDesign, Prepared, StepGroup } from "../../prepare/types";
import { fingerprint, type Learning } from "../../regression/learned";
import type { Classifier, Regression } from "../../regression/regression";
import type { LearnerDiagnostics } from "../../result/types";
import { horizonsOf } from "../risk-sets";
import type { Sample } from "../sample";
import { assemble, Fold, foldCount, type FoldFit, heldOutClassifier, type Predicted } from "./fold";
import { chanceModelsOf, chancesOf, isFlexible, keepPossible, newClassifier, newRegression } from "./models";
import { summarise } from "./notes";
import { learnPasses, type Pass } from "./passes";

/** `glm` is cross-fitted too if a plan names it and its folds. A search's folds are for its rule. */
export const isCrossFitted = ({ plan, traits }: Pick<Prepared["spec"], "plan" | "traits">): boolean =>
  isFlexible(plan) || (plan.learner !== undefined && Boolean(plan.folds) && !traits.searchesRules);

/** A search starts from the best arms. */
function standingPasses(prepared: Prepared, sample: Sample): Pass[] {
  const horizons = horizonsOf(prepared, sample);
  if (prepared.spec.traits.searchesRules) return [{ horizon: horizons[0] }];
  return horizons.flatMap((horizon) => prepared.regimes.map(({ decisions }) => ({ decisions, horizon })));
}

export function fitFold(
  prepared: Prepared,
  sample: Sample,
  index: number,
  onProgress?: (share: number) => void,
  known?: Learning["known"],
): FoldFit {
  return scoped(() => {
    const [models, passes] = [chanceModelsOf(prepared), standingPasses(prepared, sample)];
    const all = passes.reduce((total, { horizon }) => total + horizon.end, models.length);
    let done = 0;
    const advance = (steps = 1): void => onProgress?.((done += steps) / all);
    const fold = new Fold(prepared, sample.weights, index, known);
    const everyArm = Boolean(prepared.spec.traits.searchesRules);
    return { chances: fold.chances(models, 0, advance), passes: learnPasses(fold, passes, everyArm, advance) };
  });
}

const keyOf = ({ decisions, horizon }: Pass): string => [horizon.end, ...(decisions ?? []).map(fingerprint)].join();

export class HeldOut {
  private isAfresh = false;
  private readonly folds: readonly FoldFit[];
  /** By pass, and then by fold. */
  private readonly passes = new Map<string, Predicted[]>();
  private readonly reported = new Set<Predicted[]>();
  private current!: Predicted[];
  private isSettled = false;
  /** Only a search learns more after its folds' first work. */
  private readonly learning?: Learning;
  /** That of the held-out models. A fold's own is in `learning`. */
  private pilot?: readonly Vector[];

  /** The sample must be the full one until `settle`. */
  constructor(
    private readonly prepared: Prepared,
    private readonly sample: Sample,
    onProgress?: (share: number) => void,
  ) {
    if (prepared.spec.traits.searchesRules) this.learning = { prepared, copies: sample.copies, known: new Map() };
    const length = foldCount(prepared.plan);
    this.folds =
      sample.folds ??
      Array.from({ length }, (_, fold) =>
        fitFold(prepared, sample, fold, (share) => onProgress?.((fold + share) / length), this.learning?.known),
      );
    scoped(() =>
      standingPasses(prepared, sample).forEach((pass, at) =>
        this.passes.set(
          keyOf(pass),
          this.folds.map(({ passes }) => passes[at]),
        ),
      ),
    );
  }

  readonly classify = (design: ChanceDesign): Classifier => {
    const at = chanceModelsOf(this.prepared).findIndex((model) => model.design === design);
    const own = heldOutClassifier(design, () => this.folds.map(({ chances }) => chances.pieces[at]));
    const afresh = this.learning && newClassifier(design, at, this.learning);
    const fit = (weights: Vector): void => {
      const columns = chancesOf(own);
      if (!this.isAfresh) return own.fit(weights);
      afresh!.fit(weights);
      chancesOf(afresh!).forEach((values, arm) => columns[arm].copyFrom(values));
      keepPossible(columns, design, sum(this.prepared.population.counts));
    };
    return { chances: own.chances, controlChances: own.controlChances, fit };
  };

  readonly regress = (step: number, group: StepGroup): Regression => {
    const afresh = this.learning && newRegression(step, group, this.learning);
    return {
      isLinear: false,
      blip: new Vector(0),
      weigh: (weights) => afresh?.weigh(weights),
      fit: (response, slot) => (this.isAfresh ? afresh!.fit(response, slot) : undefined),
      predict: (out) => {
        if (this.isAfresh) return afresh!.predict(out);
        assemble(
          [out.control, ...out.contrasts],
          this.current.map(({ pieces }) => pieces[step]),
        );
        return out;
      },
    };
  };

  /** Readies the predictions of a pass. Once settled, a rule that is new to a search gets those of the rule reported. */
  take(pass: Pass, isReported: boolean): void {
    if (this.isAfresh) return;
    const { passes } = this;
    const key = keyOf(pass);
    if (!passes.has(key) && !this.isSettled) passes.set(key, this.learn(pass));
    this.current = passes.get(key) ?? [...this.reported][0];
    if (isReported) this.reported.add(this.current);
  }

  private learn(pass: Pass, onProgress?: (share: number) => void): Predicted[] {
    const { prepared, sample, folds } = this;
    return folds.map((_, index) =>
      scoped(() => {
        const fold = new Fold(prepared, sample.weights, index, this.learning!.known);
        fold.learning.pilot = this.pilot;
        const [predicted] = learnPasses(fold, [pass], true);
        onProgress?.((index + 1) / folds.length);
        return predicted;
      }),
    );
  }

  /** Replaces a search's Q-functions by ones that know who departed from these decisions, which are copied. */
  takePilot(decisions: readonly Vector[], onProgress?: (share: number) => void): void {
    const pilot = decisions.map((decision) => new Vector(decision.length).copyFrom(decision));
    if (this.isAfresh) {
      this.learning!.pilot = pilot;
      return;
    }
    this.pilot = pilot;
    const [pass] = standingPasses(this.prepared, this.sample);
    this.passes.set(keyOf(pass), this.learn(pass, onProgress));
    this.reported.clear();
  }

  /**
   * Unless they are held, a settled search's models are fitted to the sample as it is now weighted, and predict for everyone.
   * That is how its rule is learned again without a fold.
   */
  hold(holds: boolean): void {
    this.isAfresh = !holds && this.isSettled && this.learning !== undefined;
    if (this.learning) this.learning.pilot = undefined;
  }

  /** Call once the full sample's estimate is made. Nothing more is then learned for the held-out. */
  settle(): void {
    this.isSettled = true;
  }

  diagnostics(): LearnerDiagnostics[] {
    const predicted = [...this.folds.map(({ chances }) => chances), ...[...this.reported].flat()];
    return summarise(
      [...predicted.flatMap(({ notes }) => notes), ...(this.sample.leavers?.notes ?? [])],
      this.prepared.plan,
    );
  }
}
