// Which implementation fits a design. A link or a learner is one more line here.
import type { ChanceDesign, OutcomeDesign, Prepared } from "../prepare/types";
import { LeastSquares, type LinearFit } from "./least-squares";
import { Logistic } from "./logistic";
import { Multinomial } from "./multinomial";
import { QuasiBinomial } from "./quasi-binomial";
import type { Classifier, Regression } from "./regression";
import { StratumMeans } from "./stratum-means";

export function linearFit(design: OutcomeDesign, lenient = false): LinearFit {
  return design.kind === "strata" ? new StratumMeans(design) : new LeastSquares(design, lenient);
}

/** A `lenient` fit still predicts where its weights leave a blip term unidentified. */
export function outcomeRegression({ plan, range }: Prepared, design: OutcomeDesign, lenient: boolean): Regression {
  return plan.link === "logit" && design.kind === "regression"
    ? new QuasiBinomial(design, range, lenient)
    : linearFit(design, lenient);
}

export function classifier({ basis, response, arms, feasible }: ChanceDesign, skipsUnweighted = false): Classifier {
  return arms > 2 || feasible
    ? new Multinomial(basis.matrix, response, arms, feasible)
    : new Logistic(basis.matrix, response, skipsUnweighted);
}

/** For a propensity that enters only the equations which are solved with the same weights. */
export const classifierWithinSample = (design: ChanceDesign): Classifier => classifier(design, true);
