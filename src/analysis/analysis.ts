// One analysis, from prepared data to its estimate on the full sample. Use inside a WebAssembly scope.
import { Vector } from "../../bindings/buffers";
import type { Table } from "../data/table";
import { errorAt } from "../errors";
import type { Estimator } from "../estimators/figures";
import type { Learner } from "../estimators/regimes/learner";
import { regimeValue } from "../estimators/regimes/regime-value";
import type { Rules } from "../estimators/regimes/search/rule-class";
import { RuleSearch } from "../estimators/regimes/search/rule-search";
import { ValueModel } from "../estimators/regimes/value-model";
import { Sample } from "../estimators/sample";
import { type Bootstrap, bootstrapper, type Draws } from "../inference/bootstrap";
import { LIMITS } from "../limits";
import { hasSandwich, learnsBlips, modelsUsed } from "../plan/methods";
import type { Resolution } from "../plan/resolve";
import { canWiden } from "../prepare/lanes";
import { notIdentified } from "../prepare/outcome-design";
import { decide, prepare } from "../prepare/prepare";
import type { Prepared } from "../prepare/types";
import { toEstimate } from "../result/estimates";
import { describeBlips, describeCondition, type DescribedRule } from "../result/rules";
import type { Estimate } from "../result/types";
import { createEstimator, wideEstimators } from "./estimators";

export class Analysis {
  readonly prepared: Prepared;
  readonly sample: Sample;
  readonly estimator: Estimator;
  /** The figures at the full sample. */
  readonly point: Float64Array;
  readonly model?: ValueModel;
  private bootstrap?: Bootstrap;
  search?: { engine: RuleSearch; found: Rules; rows: Estimate[] };
  learned?: DescribedRule[];

  constructor(table: Table, resolution: Resolution) {
    const prepared = (this.prepared = prepare(table, resolution));
    const { plan } = prepared;
    this.sample = new Sample(prepared);
    if (hasSandwich(plan.method)) this.model = new ValueModel(prepared, this.sample, plan.method === "value-search");
    if (plan.method === "value-search") this.searchRules(this.model!);
    this.estimator = this.model
      ? regimeValue(prepared, this.sample, this.model)
      : createEstimator(prepared, this.sample);
    const { figures } = this.estimator;
    if (8 * plan.bootstrap * figures.labels.length > LIMITS.drawBytes) {
      throw errorAt(
        "limit-exceeded",
        ["bootstrap"],
        `${plan.bootstrap} replicates of ${figures.labels.length} figures need more than the limit of 2 GiB. Use fewer.`,
      );
    }
    this.estimator.estimate();
    this.point = figures.snapshot();
    if (modelsUsed(plan).blip) this.checkBlips();
    if (learnsBlips(plan.method)) this.readRules(this.estimator as Learner);
  }

  /** Runs bootstrap replicates, after which the sample may no longer be the full one. */
  draw(from: number, to: number): Draws {
    this.bootstrap ??= canWiden(this.prepared)
      ? wideEstimators([this.prepared]).bootstrap
      : bootstrapper(this.prepared, this.sample, [this.estimator]);
    return this.bootstrap(this.prepared.plan.seed, from, to)[0];
  }

  private searchRules(model: ValueModel): void {
    const { prepared } = this;
    const { spec, stages } = prepared;
    model.weigh();
    const engine = new RuleSearch(prepared, model);
    const found = engine.run(0);
    const described = engine.families.map((family, k) => family.describe(found[k]));
    const rows = described.flatMap(({ rows }, k) =>
      rows.map(({ term, estimate }) => toEstimate({ kind: "rule", stage: k + 1, term }, estimate)),
    );
    // The value is that of the rule as reported, read back as any regime is.
    const decisions = described.map(({ condition: { entry } }, k) =>
      decide(
        spec,
        stages[k],
        typeof entry === "string" ? spec.inputs.parse(entry, ["stages", k, "rule"]) : Number(entry),
      ),
    );
    this.search = { engine, found, rows };
    this.learned = described.map(({ condition }, k) =>
      describeCondition(prepared, stages[k], decisions[k], condition, engine.known[k]),
    );
    prepared.regimes = [{ name: "optimal", decisions, treatsNobody: false }];
  }

  private readRules(learner: Learner): void {
    const { prepared } = this;
    const decisions = learner.decisions.map((decision) => new Vector(decision.length).copyFrom(decision));
    this.learned = prepared.stages.map((stage, k) =>
      describeBlips(
        prepared,
        stage,
        decisions[k],
        this.blipsOf(k + 1).map((figure) => this.point[figure]),
      ),
    );
    prepared.regimes = [{ name: "optimal", decisions, treatsNobody: false }];
  }

  private blipsOf(stage: number): number[] {
    return this.estimator.figures.labels.flatMap((label, figure) =>
      label.kind === "blip" && label.stage === stage && label.bias === undefined ? figure : [],
    );
  }

  /** Shared blips, and the g-estimation equations, can fail to identify a term that each design alone seemed to. */
  private checkBlips(): void {
    for (const stage of this.prepared.stages.toReversed()) {
      const lost = this.blipsOf(stage.index + 1).filter((figure) => !Number.isFinite(this.point[figure]));
      const terms = lost.map((figure) => this.estimator.figures.labels[figure].term).join("; ");
      if (terms)
        throw notIdentified(
          stage,
          `the blip for ${terms} cannot be identified: there are no treated and control subjects to compare there`,
        );
    }
  }
}
