// The `blipwise/plots` entry point. Each function gives SVG markup, or null if the result has nothing of that kind to show.
import { serialise } from "./report/dom";
import { drawFlow, drawTree } from "./report/plots/boxes";
import type { PlotOptions } from "./report/plots/canvas";
import { drawBalance, drawOverlap, drawThresholds } from "./report/plots/diagnostics";
import { drawEffectCurves } from "./report/plots/effect-curves";
import { drawBootstrap, drawEffects, drawSensitivity, drawValues } from "./report/plots/estimates";
import { drawRisks } from "./report/plots/risks";
import { drawStudy, type StudyPlotOptions } from "./report/plots/study";
import type { AnyStudyResult } from "./report/study-outline";
import type { AnyResult } from "./result/types";

export { renderReport } from "./report/html";
export type { ReportOptions } from "./report/question";
export type { PlotOptions, StudyPlotOptions };

type ResultPlot = (result: AnyResult, options?: PlotOptions) => string | null;

const markup = (svg: SVGSVGElement | null): string | null => svg && serialise(svg);

/** Blips with their intervals, by stage, or the coefficients of a marginal structural model. */
export const plotEffects: ResultPlot = (result, options) => markup(drawEffects(result, options));
/** Regimes' values, contrasts and ratios, with their intervals. */
export const plotValues: ResultPlot = (result, options) => markup(drawValues(result, options));
/** Each regime's risk over time with its band, beside the observed curve and over the numbers at risk. */
export const plotRisks: ResultPlot = (result, options) => markup(drawRisks(result, options));
/** Each stage's learned tree. */
export const plotTree: ResultPlot = (result, options) => markup(drawTree(result, options));
/** Each stage's effect against each of its tailoring variables, with its band. */
export const plotEffectCurves: ResultPlot = (result, options) => markup(drawEffectCurves(result, options));
/** The subjects and outcomes of each sequence of treatments, if there are few enough to draw. */
export const plotFlow: ResultPlot = (result, options) => markup(drawFlow(result, options));
/** Histograms of the bootstrap replicates. */
export const plotBootstrap: ResultPlot = (result, options) => markup(drawBootstrap(result, options));
/** The propensities of treated and control subjects, by stage. */
export const plotOverlap: ResultPlot = (result, options) => markup(drawOverlap(result, options));
/** Standardised differences before and after weighting. */
export const plotBalance: ResultPlot = (result, options) => markup(drawBalance(result, options));
/** The value against each searched threshold, with a heat map if there are two. */
export const plotThresholds: ResultPlot = (result, options) => markup(drawThresholds(result, options));
/** Blips and contrasts against the assumed confounding bias. */
export const plotSensitivity: ResultPlot = (result, options) => markup(drawSensitivity(result, options));
/** A study's bias, variance and coverage by method. */
export const plotStudy = (result: AnyStudyResult, options?: StudyPlotOptions): string | null =>
  markup(drawStudy(result, options));
