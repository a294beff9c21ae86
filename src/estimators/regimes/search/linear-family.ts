// Rules that treat when a linear combination of terms is above 0. Parameters are on the terms' orthonormal basis.
import { times, transposeTimes } from "../../../../bindings/algebra";
import { Vector } from "../../../../bindings/buffers";
import type { RandomStream } from "../../../../bindings/random";
import { searchLines, type Walk } from "../../../../bindings/search";
import { exceeds, sum } from "../../../../bindings/vector";
import { type Basis, toUserScale } from "../../../prepare/basis";
import { type DesignColumn, INTERCEPT } from "../../../prepare/design";
import { always, linearCondition } from "../condition";
import type { RuleFamily } from "./rule-class";

const LINES_PER_PARAMETER = 4;

export class LinearFamily implements RuleFamily {
  readonly anneals = true;
  readonly bounds: [number, number][];
  private readonly state: Walk;
  private readonly zeros: Vector;

  /** `columns` are all of the formula's; the basis may have left some out. */
  constructor(
    private readonly basis: Basis,
    private readonly columns: readonly DesignColumn[],
    private readonly eligible: Vector,
  ) {
    this.bounds = basis.kept.map(() => [-1, 1]);
    this.state = { current: new Vector(basis.kept.length), best: new Vector(basis.kept.length) };
    this.zeros = new Vector(eligible.length);
  }

  decide(out: Vector, parameters: Float64Array): Vector {
    this.state.current.values.set(parameters);
    return exceeds(out, times(out, this.basis.matrix, this.state.current), this.zeros, 1);
  }

  /** The regression of the gains on the terms, which estimates the same contrast as Q-learning does. */
  start(parameters: Float64Array, gains: Vector): void {
    const { values } = transposeTimes(this.state.current, this.basis.matrix, gains);
    const largest = Math.max(...values.map(Math.abs));
    parameters.set(values.map((value) => (largest > 0 ? value / largest : -1)));
  }

  walk(parameters: Float64Array, best: Float64Array, gains: Vector, heat: number, stream: RandomStream): number {
    this.state.current.values.set(parameters.some(Boolean) ? parameters : parameters.fill(-1));
    const total = searchLines(
      this.state,
      this.basis.matrix,
      gains,
      LINES_PER_PARAMETER * parameters.length,
      heat,
      stream,
    );
    parameters.set(this.state.current.values);
    best.set(this.state.best.values);
    return total;
  }

  describe(parameters: Float64Array): ReturnType<RuleFamily["describe"]> {
    const { kept, recipes } = this.basis;
    const treated = sum(this.decide(new Vector(this.eligible.length), parameters));
    if (treated === 0 || treated === sum(this.eligible))
      return { condition: always(treated > 0), rows: this.columns.map(({ name }) => ({ term: name, estimate: null })) };
    const raw = new Float64Array(kept.length);
    toUserScale(raw, 0, recipes, parameters);
    const length = Math.sqrt(
      raw.reduce((total, value, at) => total + (kept[at].name === INTERCEPT ? 0 : value * value), 0),
    );
    const coefficients = Array.from(raw, (value) => value / length);
    const rows = this.columns.map((column) => ({
      term: column.name,
      estimate: coefficients[kept.indexOf(column)] ?? null,
    }));
    return { condition: linearCondition(kept, coefficients, 1), rows };
  }
}
