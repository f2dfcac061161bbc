// The scripts of a page are joined into one module, so each may use what the others declare at their top level.

import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(`${process.cwd()}/.run/web-tools/`); // where tools/web_tools.sh installs them
const [js, globals, espree] = ["@eslint/js", "globals", "espree"].map(require);

const PAGES = ["ppas_ros/console/page", "ppas_ros/views/replay"];

function declaredIn(folder) {
  const names = (pattern) => (pattern.type === "ArrayPattern" ? pattern.elements.flatMap(names) : [pattern.name]);
  return readdirSync(folder)
    .filter((name) => name.endsWith(".js"))
    .flatMap((name) => espree.parse(readFileSync(`${folder}/${name}`, "utf8"), { ecmaVersion: 2023, sourceType: "module" }).body)
    .flatMap((node) => node.declarations ?? [node])
    .flatMap(({ id }) => (id ? names(id) : []));
}

export default [
  {
    // These are older than this check.
    ignores: [".run", "build", "ppas_ros/views/replay/{camera,controls,gestures,landmarks,player,recording,scene,trips}.js", "ppas_ros/console/page/{client,rows,traffic}.js", "test/support/vda_{lockstep,vehicles}.js"],
  },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error", "no-var": "error" } },
  { files: ["tools/*.mjs", "test/**/*.js"], languageOptions: { globals: globals.node } },
  {
    files: PAGES.map((folder) => `${folder}/*.js`),
    languageOptions: {
      ecmaVersion: 2023,
      sourceType: "script",
      globals: { ...globals.browser, ...Object.fromEntries(PAGES.flatMap(declaredIn).map((name) => [name, "readonly"])) },
    },
    rules: {
      "no-redeclare": ["error", { builtinGlobals: false }],
      "no-unused-vars": ["error", { vars: "local" }],
      "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message: "Text stays text." }))],
    },
  },
];
