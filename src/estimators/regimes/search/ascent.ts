// Searches one stage at a time, given the others, with restarts. Linear stages are annealed: their walk starts warm
// enough to leave local optima, and cools until it takes only each line's best step.
import { Vector } from "../../../../bindings/buffers";
import type { RandomStream } from "../../../../bindings/random";
import { exp, log } from "../../../../bindings/scalar";
import { dot } from "../../../../bindings/vector";
import { copyRules, type Objective, type RuleFamily, type Rules } from "./rule-class";

const ANNEALED_RESTARTS = Number(process.env.RS ?? 8);
const PLAIN_RESTARTS = 200;
const COOLING_ROUNDS = Number(process.env.CR ?? 30);
const FIRST_HEAT = Number(process.env.H0 ?? 2);
const LAST_HEAT = Number(process.env.H1 ?? 0.2);
const MOST_CLIMBS = 50;

export class Ascent {
  private readonly gains: Vector;
  private best: { value: number; rules: Rules } = { value: -Infinity, rules: [] };
  private readonly met: Rules;

  constructor(
    private readonly objective: Objective,
    private readonly families: readonly RuleFamily[],
    private readonly decisions: readonly Vector[],
    private readonly observed: readonly Vector[],
  ) {
    this.gains = new Vector(decisions[0].length);
    this.met = families.map(({ bounds }) => new Float64Array(bounds.length));
  }

  /** Backwards from the last stage, with the earlier treatments as observed. */
  firstGuess(): Rules {
    const rules = copyRules(this.met);
    this.decisions.forEach((decision, stage) => decision.copyFrom(this.observed[stage]));
    for (let stage = rules.length - 1; stage >= 0; stage--) {
      this.families[stage].start(rules[stage], this.objective.gains(this.gains, stage, this.decisions));
      this.families[stage].decide(this.decisions[stage], rules[stage]);
    }
    return rules;
  }

  /** Applies the rules and returns their value. */
  adopt(rules: Rules): number {
    rules.forEach((parameters, stage) => this.families[stage].decide(this.decisions[stage], parameters));
    return this.objective.objective(this.decisions);
  }

  /** One walk at each stage, from adopted rules of the given value. Returns the value reached. */
  private round(rules: Rules, value: number, heat: number, stream: RandomStream): number {
    for (let stage = rules.length - 1; stage >= 0; stage--) {
      const [family, decision] = [this.families[stage], this.decisions[stage]];
      const gains = this.objective.gains(this.gains, stage, this.decisions);
      const untreated = value - dot(gains, decision);
      const reached = untreated + family.walk(rules[stage], this.met[stage], gains, heat, stream);
      if (reached > this.best.value + this.slack(reached))
        this.best = { value: reached, rules: copyRules(rules.with(stage, this.met[stage])) };
      value = untreated + dot(gains, family.decide(decision, rules[stage]));
    }
    return value;
  }

  private slack(value: number): number {
    return 1e-13 * Math.abs(value);
  }

  /** Takes best steps until a round gains nothing. This also moves each threshold to the middle of its interval. */
  climb(rules: Rules, stream: RandomStream): Rules {
    for (let value = this.adopt(rules), climbs = 0; climbs < MOST_CLIMBS; climbs++) {
      const before = value;
      value = this.round(rules, value, 0, stream);
      if (!(value > before + this.slack(value))) break;
    }
    return rules;
  }

  private anneal(rules: Rules, stream: RandomStream): void {
    let value = this.adopt(rules);
    for (let round = 0; round < COOLING_ROUNDS; round++)
      value = this.round(
        rules,
        value,
        FIRST_HEAT * exp((log(LAST_HEAT / FIRST_HEAT) * round) / COOLING_ROUNDS),
        stream,
      );
  }

  search(start: Rules, effort: number, stream: RandomStream): Rules {
    const anneals = this.families.some((family) => family.anneals);
    this.best = { value: this.adopt(start), rules: copyRules(start) };
    const restarts = Math.ceil(effort * (anneals ? ANNEALED_RESTARTS : PLAIN_RESTARTS));
    for (let restart = 0; restart < restarts; restart++) {
      const rules = copyRules(this.best.rules);
      // Every other restart is afresh; the rest disturb about half of the best rules' stages.
      this.families.forEach(({ bounds }, stage) => {
        if (restart > 0 && (restart % 2 === 1 || stream.uniform() < 0.5))
          rules[stage].set(bounds.map(([low, high]) => low + (high - low) * stream.uniform()));
      });
      if (anneals) this.anneal(rules, stream);
      this.climb(rules, stream);
    }
    return this.best.rules;
  }
}
