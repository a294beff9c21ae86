import { defineConfig } from "vitest/config";

/** What takes longest, and so is left to `npm run test:long`. */
const LONG = [
  "test/front-ends/questions.test.js",
  "test/input/arbitrary.test.js",
  "test/kernels/memory.test.js",
  "test/simulation/{queue,resuming,scenarios}.test.js",
];

export default defineConfig(({ mode }) => ({
  test: {
    include: mode === "long" ? LONG : ["test/**/*.test.js"],
    exclude: mode === "long" ? [] : LONG,
    setupFiles: ["test/support/setup.js"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: "100%",
    // Loading and compiling the source again for each file would take longer than most of the tests.
    isolate: false,
  },
}));
