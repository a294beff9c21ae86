// The lint rules that keep imports pointing one way.
import { createTypeScriptImportResolver } from "eslint-import-resolver-typescript";
import importX from "eslint-plugin-import-x";

const inSource = (...names) => names.map((name) => `src/${name}`);

/** From the top down. A file may import from its own layer and from those below. */
export const LAYERS = [
  inSource("cli", "cli.ts", "web", "r", "index.ts", "plots.ts"),
  inSource("init"),
  inSource("report"),
  inSource("parallel"),
  inSource("simulation"),
  inSource("analysis"),
  inSource("checks"),
  inSource("methods"),
  inSource("diagnostics"),
  inSource("inference"),
  inSource("estimators"),
  inSource("regression"),
  inSource("learners"),
  inSource("prepare"),
  inSource("result"),
  inSource("data"),
  inSource("plan"),
  inSource("errors.ts", "limits.ts"),
  ["bindings"],
];

const zones = LAYERS.slice(1).map((layer, above) => ({
  target: layer,
  from: LAYERS.slice(0, above + 1).flat(),
  message: "Imports point down the table in docs/architecture.md.",
}));

export const importRules = {
  files: ["src/**/*.ts", "bindings/**/*.ts"],
  plugins: { "import-x": importX },
  settings: {
    "import-x/extensions": [".ts"],
    "import-x/ignore": ["/build/embedded-"],
    "import-x/resolver-next": [createTypeScriptImportResolver()],
  },
  rules: {
    "import-x/no-restricted-paths": ["error", { zones }],
    "import-x/no-cycle": ["error", { includeTypes: true, ignoreExternal: true }],
    "import-x/no-self-import": "error",
    "no-restricted-syntax": [
      "error",
      {
        selector: "TSImportType[source.value=/^\\./]",
        message: "Write import type, which the rules on layers and circles can see.",
      },
    ],
  },
};
