import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/", "dist/", "test-results/"] },
  js.configs.recommended,
  { files: ["web/static/app/**"], languageOptions: { globals: globals.browser } },
  { files: ["web/static/sw.js"], languageOptions: { globals: globals.serviceworker } },
  // These run in Node and hand functions to the page.
  { files: ["bench/**", "scripts/**", "tests/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
