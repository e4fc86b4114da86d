// Runs the examples in the manual. In a js block, `expression; // => result` is checked. In a
// console block, each `$ command` must print the lines below it. In both, … stands for any text.
// A ts block is a fragment that needs a server, and is not run here.
import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT, runModule, scratchFolder, start } from "./support/child.js";
import { blocksOf, readPage } from "./support/manual.js";
import { LINUX, needs } from "./support/needs.js";

const docs = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md"));
const { scripts } = JSON.parse(readPage("package.json"));

function like(shown) {
  const pattern = shown.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll("…", ".*");
  return expect.stringMatching(`^${pattern}$`);
}

function anchorsOf(page) {
  return [...readPage(page).matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

const RUNNERS = {
  async js(code) {
    const shown = [];
    const checked = code.replace(/^(\s*)(.+); \/\/ => (.+)$/gm, (_, indent, expression, result) => {
      shown.push(like(result));
      return `${indent}try { seen.push(show(${expression})); } catch (e) { seen.push(String(e)); }`;
    });
    expect(checked, "a result in a form that is not checked").not.toContain("// =>");
    const { stdout, ...ending } = await runModule(`
      import { inspect } from "node:util";
      const [seen, show] = [[], (value) => inspect(value, { breakLength: Infinity, compact: true })];
      ${checked}
      console.log(JSON.stringify(seen));`);
    expect(ending).toEqual({ code: 0, signal: null, stderr: "" });
    expect(JSON.parse(stdout.trimEnd().split("\n").at(-1))).toEqual(shown);
  },

  async console(code, context) {
    needs(context, LINUX);
    const cwd = scratchFolder();
    symlinkSync(join(ROOT, "dist/command/main.js"), join(cwd, "nicesleep"));
    const env = { PATH: `${cwd}:${dirname(process.execPath)}:${process.env.PATH}` };
    for (const [, command, shown] of code.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
      const { stdout } = await start("bash", ["-c", `exec 2>&1; ${command}`], { cwd, env }).done;
      expect(stdout).toEqual(like(shown));
    }
  },

  // These are the project's own commands, which run this very test.
  sh(code) {
    const named = [...code.matchAll(/\bnpm (?:run )?([\w:]+)/g)].map(([, name]) => name);
    expect(["ci", "install", "pack", ...Object.keys(scripts)]).toEqual(
      expect.arrayContaining(named),
    );
  },
};

describe.each([
  "README.md",
  "CHANGELOG.md",
  "CONTRIBUTING.md",
  ...docs.map((name) => `docs/${name}`),
])("%s", (page) => {
  const text = readPage(page);

  for (const { language, code, line } of blocksOf(text)) {
    if (language === "text" || language === "ts") continue;
    test(`the example at line ${line}`, (context) => RUNNERS[language](code, context));
  }

  test("its links lead somewhere", () => {
    const targets = [...text.matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
    const anchored = [...text.matchAll(/\]\((?!https?:)([^)#]*)#([^)]+)/g)];
    const isLost = ([, file, anchor]) =>
      !anchorsOf(file ? join(dirname(page), file) : page).includes(anchor);
    expect(anchored.filter(isLost).map(([link]) => link)).toEqual([]);
  });
});

test.each([
  ["has CRs", "```js\r\n1;\r\n```\r\n"],
  ["is indented", "- item\n\n  ```js\n  1;\n  ```\n"],
  ["has no language", "```\n1;\n```\n"],
  ["has no end", "```js\n1;\n\n```js\n2;\n```\n"],
])("an example that %s is not missed in silence", (_, text) => {
  expect(() => blocksOf(text)).toThrow("blocks of code for");
});
