// The `blipwise/plots` entry point. Each function gives SVG markup, or null if the result has nothing of that kind to show.
import { serialise } from "./report/dom";
import type { PlotOptions } from "./report/plots/canvas";
import { drawBalance, drawOverlap, drawThresholds } from "./report/plots/diagnostics";
import { drawBootstrap, drawEffects, drawSensitivity, drawValues } from "./report/plots/estimates";
import { drawStudy, type StudyPlotOptions } from "./report/plots/study";
import type { Result } from "./result/types";
import type { StudyResult } from "./simulation/types";

export { renderReport } from "./report/html";
export type { PlotOptions, StudyPlotOptions };

type ResultPlot = (result: Result, options?: PlotOptions) => string | null;

const markup = (svg: SVGSVGElement | null): string | null => svg && serialise(svg);

/** Blips with their intervals, by stage. */
export const plotEffects: ResultPlot = (result, options) => markup(drawEffects(result, options));
/** Regimes' values and contrasts, with their intervals. */
export const plotValues: ResultPlot = (result, options) => markup(drawValues(result, options));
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
export const plotStudy = (result: StudyResult, options?: StudyPlotOptions): string | null =>
  markup(drawStudy(result, options));
