import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv/", "_book/", "build/"] },
  js.configs.recommended,
  {
    // These are plain scripts. Each names what it takes from the others in a comment `global`.
    files: ["book/**/*.js", "tasep_core/**/*.js"],
    languageOptions: { sourceType: "script", globals: globals.browser },
    rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" },
  },
];
