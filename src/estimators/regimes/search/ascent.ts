// Searches one stage at a time, given the others, with restarts. Linear stages are annealed: their walk starts warm
// enough to leave local optima, and cools until it takes only each line's best step.
import { Vector } from "../../../../bindings/buffers";
import type { RandomStream } from "../../../../bindings/random";
import { exp, log } from "../../../../bindings/scalar";
import { dot } from "../../../../bindings/vector";
import { copyRules, type Objective, type RuleFamily, type Rules } from "./rule-class";

const ANNEALED_RESTARTS = 36;
const PLAIN_RESTARTS = 200;
/** Each annealed restart is short. The best few then go on for longer, twice over. */
const FIRST_ROUNDS = 2;
const FINALS = [
  { share: 0.27, rounds: 5 },
  { share: 0.08, rounds: 12 },
];
const FIRST_HEAT = 0.6;
const LAST_HEAT = 0.1;
const MOST_CLIMBS = 50;

interface Candidate {
  value: number;
  rules: Rules;
}

export class Ascent {
  private readonly gains: Vector;
  private best: Candidate = { value: -Infinity, rules: [] };
  private readonly met: Rules;

  constructor(
    private readonly objective: Objective,
    private readonly families: readonly RuleFamily[],
    private readonly decisions: readonly Vector[],
    readonly observed: readonly Vector[],
  ) {
    this.gains = new Vector(decisions[0].length);
    this.met = families.map(({ bounds }) => new Float64Array(bounds.length));
  }

  /** Backwards from the last stage, with the earlier treatments as observed. */
  firstGuess(): Rules {
    const rules = copyRules(this.met);
    this.decisions.forEach((decision, stage) => decision.copyFrom(this.observed[stage]));
    for (let stage = rules.length - 1; stage >= 0; stage--) this.guess(stage, rules[stage]);
    return rules;
  }

  guess(stage: number, parameters: Float64Array): void {
    this.families[stage].start(parameters, this.objective.gains(this.gains, stage, this.decisions));
    this.families[stage].decide(this.decisions[stage], parameters);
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

  /** The best rules met on a walk from the given ones. */
  private attempt(rules: Rules, rounds: number, stream: RandomStream): Candidate {
    let value = this.adopt(rules);
    this.best = { value, rules: copyRules(rules) };
    if (rounds === 0) this.climb(rules, stream);
    for (let round = 0; round < rounds; round++)
      value = this.round(rules, value, FIRST_HEAT * exp((log(LAST_HEAT / FIRST_HEAT) * round) / rounds), stream);
    return this.best;
  }

  search(start: Rules, effort: number, stream: RandomStream): Rules {
    const anneals = this.families.some((family) => family.anneals);
    const restarts = Math.ceil(effort * (anneals ? ANNEALED_RESTARTS : PLAIN_RESTARTS));
    const rounds = anneals ? FIRST_ROUNDS : 0;
    let leader = this.attempt(start, rounds, stream);
    let field = [leader];
    for (let restart = 1; restart < restarts; restart++) {
      const rules = copyRules(leader.rules);
      // Every other restart is afresh; the rest redraw one of the leader's stages, and some more if there are many.
      const certain = (restart >> 1) % rules.length;
      this.families.forEach(({ bounds }, stage) => {
        if (restart % 2 === 1 || stage === certain || stream.uniform() < 0.5 - 1 / rules.length)
          rules[stage].set(bounds.map(([low, high]) => low + (high - low) * stream.uniform()));
      });
      field.push(this.attempt(rules, rounds, stream));
      if (this.best.value > leader.value) leader = this.best;
    }
    for (const { share, rounds } of anneals ? FINALS : []) {
      field = this.ranked(field)
        .slice(0, Math.ceil(share * restarts))
        .map(({ rules }) => this.attempt(rules, rounds, stream));
    }
    return this.ranked(field)[0].rules;
  }

  /** Best first, and one of each value. */
  private ranked(field: Candidate[]): Candidate[] {
    return field
      .sort((a, b) => b.value - a.value)
      .filter(({ value }, at) => at === 0 || value < field[at - 1].value - this.slack(value));
  }
}
