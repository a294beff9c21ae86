// What the build's bundles share.
import { build } from "esbuild";

/** Every file that went into a bundle, for the licence notices. */
export const bundledFiles = new Set();

export const recordInputs = {
  name: "record-inputs",
  setup(builder) {
    builder.initialOptions.metafile = true;
    builder.onEnd(({ metafile }) => {
      for (const { inputs } of Object.values(metafile?.outputs ?? {}))
        Object.keys(inputs).forEach((file) => bundledFiles.add(file));
    });
  },
};

/** Browsers have a document of their own, so they need not carry the stand-in for Node. */
const withoutStandIn = {
  name: "without-stand-in",
  setup(builder) {
    builder.onResolve({ filter: /^linkedom/ }, ({ path }) => ({ path, namespace: "absent" }));
    builder.onLoad({ filter: /./, namespace: "absent" }, () => ({
      contents:
        'export function parseHTML() { throw new Error("Plots need a document; draw them on the main thread."); }',
    }));
  },
};

/** One minified script, as text. */
export async function bundleForBrowser(entry, format = "iife") {
  const options = {
    entryPoints: [entry],
    bundle: true,
    minify: true,
    write: false,
    format,
    target: "es2022",
    legalComments: "none",
  };
  const { outputFiles } = await build({ ...options, plugins: [withoutStandIn, recordInputs] });
  return outputFiles[0].text;
}
