import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

/** What each folder of src/ may import. docs/architecture.md gives the reasons. */
const LAYERS = {
  messages: [],
  numerics: [],
  io: ["messages"],
  language: ["messages", "io"],
  kernel: ["numerics"],
  graph: ["messages", "language", "kernel", "numerics"],
  operators: ["messages", "graph", "kernel", "numerics", "io"],
  runtime: ["messages", "language", "graph", "kernel", "numerics", "io"],
  versions: ["messages", "language", "graph", "kernel", "numerics", "io", "runtime"],
  report: ["messages", "language", "graph", "kernel", "io"],
};

const layerRules = Object.entries(LAYERS).map(([layer, allowed]) => {
  const others = [...Object.keys(LAYERS), "cli", "outputs", "serve", "lsp"].filter(
    (other) => other !== layer && !allowed.includes(other),
  );
  const patterns = [
    {
      regex: `^(\\.\\./)+(${others.join("|")})/`,
      message: `src/${layer}/ may import only: ${allowed.join(", ")}.`,
    },
    { regex: "^(\\.\\./)+api\\.js$", message: "Only the faces import the API." },
  ];
  return { files: [`src/${layer}/**`], rules: { "no-restricted-imports": ["error", { patterns }] } };
});

export default defineConfig(
  { ignores: ["build/", "dist/", "grammar/", "**/results/"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  {
    files: ["**/*.ts"],
    extends: [tseslint.configs.recommended],
    rules: {
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
      "@typescript-eslint/consistent-type-imports": ["error", { disallowTypeAnnotations: false }],
      "@typescript-eslint/no-import-type-side-effects": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  layerRules,
);
