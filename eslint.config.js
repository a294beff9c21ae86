import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";
import { importRules } from "./scripts/import-rules.js";

/** AssemblyScript allows decorators on functions, which TypeScript's parser does not. */
const blankDecorators = {
  preprocess: (text) => [text.replace(/^@(inline|external\(.*\))/gm, (decorator) => " ".repeat(decorator.length))],
  postprocess: (messages) => messages.flat(),
};

export default [
  { ignores: ["**/build/", "dist/", "**/node_modules/"] },
  js.configs.recommended,
  ...typescript.configs.recommended,
  {
    files: ["**/*.{js,cjs}"],
    languageOptions: {
      globals: {
        ...globals.node,
        document: "readonly",
        MutationObserver: "readonly",
        requestAnimationFrame: "readonly",
      },
    },
  },
  {
    files: ["src/**/*.ts", "bindings/**/*.ts"],
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "no-eval": "error",
      "no-new-func": "error",
    },
  },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  importRules,
  // Its 64-bit integer literals are exact.
  { files: ["assembly/**/*.ts"], processor: blankDecorators, rules: { "no-loss-of-precision": "off" } },
];
