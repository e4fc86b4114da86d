// The manual's recipes as they are printed, for tests that run them against real servers.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./child.js";

/** The text of a page below one of its headings, up to the next. */
export function section(page, heading) {
  const sections = readFileSync(join(ROOT, "docs", page), "utf8").split(/^#+ /m);
  const found = sections.find((text) => text.startsWith(`${heading}\n`));
  if (!found) throw new Error(`${page} has no heading "${heading}"`);
  return found;
}

/** The code of one block in such a section. */
export function recipe(page, heading, index = 0) {
  return [...section(page, heading).matchAll(/^```\w+\n(.*?)^```$/gms)][index][1];
}

/** Runs a recipe with these names in scope, and resolves to the value of `result` after it. */
export function runRecipe(code, scope, result) {
  const body = `return (async () => {${code}\nreturn ${result};})()`;
  return new Function(...Object.keys(scope), body)(...Object.values(scope));
}
