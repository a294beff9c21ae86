// A study runs its standing analyses so often that it pays to compile them together.
import { fuse } from "../../bindings/fusion/fuse";
import { Purpose, RandomStream } from "../../bindings/random";
import type { Estimator } from "../estimators/estimator";
import type { Sample } from "../estimators/sample";
import { type Joint, jointly } from "../inference/bootstrap";
import type { Population } from "../prepare/types";

/** Over all data sets. With fewer, compiling would cost more than it saves. */
export const FEWEST_FUSED_REPLICATES = 100_000;

/** Made-up subjects, dealt evenly to the cells. */
function invent({ outcome, cellStarts }: Population): void {
  new RandomStream(0, Purpose.data, 0).drawUniform(outcome);
  const starts = cellStarts.values;
  for (let cell = 0; cell < starts.length; cell++)
    starts[cell] = Math.floor((cell * outcome.length) / (starts.length - 1));
}

/** Overwrites the population, which is that of the sample. Estimators that cannot be fused run as they are. */
export const fusing =
  (population: Population) =>
  (estimators: Estimator[], sample: Sample): Joint => {
    const { figures, estimate } = jointly(estimators);
    invent(population);
    const outputs = figures.map(({ filled }) => filled);
    const fused = fuse({ run: estimate, inputs: sample.byCell, outputs, vary: () => sample.drawCells(0, 0) });
    return { figures, estimate: fused ?? estimate };
  };
