// The manual's recipes as they are printed, for tests that run them against real servers.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./child.js";

/** The text of a file of the project, with Unix line ends whatever an editor has given it. */
export function readPage(path) {
  return readFileSync(join(ROOT, path), "utf8").replaceAll("\r\n", "\n");
}

/** The blocks of code in a text. It throws rather than miss one, whose code would go untested. */
export function blocksOf(text) {
  const blocks = [...text.matchAll(/^```(\w+)\n(.*?)^```$/gms)];
  const fences = text.match(/^[ \t>]*(```|~~~)/gm) ?? [];
  if (fences.length !== 2 * blocks.length) {
    throw new Error(
      `Found ${blocks.length} blocks of code for ${fences.length} fences; ` +
        "a block must begin with ``` and its language, at the start of a line",
    );
  }
  return blocks.map(({ 1: language, 2: code, index }) => {
    return { language, code, line: text.slice(0, index).split("\n").length };
  });
}

/** The text of a page below one of its headings, up to the next. */
export function section(page, heading) {
  const sections = readPage(`docs/${page}`).split(/^#+ /m);
  const found = sections.find((text) => text.startsWith(`${heading}\n`));
  if (!found) throw new Error(`${page} has no heading "${heading}"`);
  return found;
}

/** The code of one block in such a section. */
export function recipe(page, heading, index = 0) {
  return blocksOf(section(page, heading))[index].code;
}

/** Runs a recipe with these names in scope, and resolves to the value of `result` after it. */
export function runRecipe(code, scope, result) {
  const body = `return (async () => {${code}\nreturn ${result};})()`;
  return new Function(...Object.keys(scope), body)(...Object.values(scope));
}
