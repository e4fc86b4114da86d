// What a bundle for a browser weighs when it imports one name, and that it holds nothing else.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { project, run, tool } from "./project.js";

/** For each import: the most bytes after gzip, a use of it, and words that only its code has. */
const IMPORTS = {
  TimeValue: { most: 25_000, use: "new TimeValue(1)", words: [] },
  SpanSet: {
    most: 29_000,
    use: "SpanSet.from({ start: 1, end: 2 }).total()",
    words: ["atLeast", "open end", "no range", "time of day"],
  },
  Quota: { most: 38_000, use: "new Quota({ limit: 1 })", words: ["setCost"] },
  RateLimit: { most: 38_000, use: "new RateLimit({ rate: 1 })", words: ["burst", '"PX"'] },
  NiceSleep: { most: 39_000, use: "new NiceSleep()", words: ["sleepFactor"] },
};

const VITE_CONFIG = `export default { build: {
  outDir: ".", emptyOutDir: false, rolldownOptions: { input: "entry.mjs", output: { entryFileNames: "out.mjs" } },
} };`;

/** Each minifies entry.mjs into out.mjs. */
const BUNDLERS: Record<string, readonly [program: string, ...args: string[]]> = {
  esbuild: [tool("esbuild"), "entry.mjs", "--bundle", "--minify", "--outfile=out.mjs"],
  Vite: ["node_modules/.bin/vite", "build"],
  webpack: [
    "node_modules/.bin/webpack",
    ...["./entry.mjs", "--mode=production", "-o", ".", "--output-filename=out.mjs"],
  ],
};

/** Bundles each import alone, with each bundler, and prints the sizes. */
export function checkSizes(tarball: string): void {
  const app = project(tarball, "webpack@5", "webpack-cli@6", "vite@8");
  writeFileSync(join(app, "vite.config.mjs"), VITE_CONFIG);
  const allWords = Object.values(IMPORTS).flatMap(({ words }) => words);
  for (const [name, { most, use, words }] of Object.entries(IMPORTS)) {
    writeFileSync(
      join(app, "entry.mjs"),
      `import { ${name} } from "timevalue"; console.log(${use});`,
    );
    for (const [bundler, command] of Object.entries(BUNDLERS)) {
      run(app, ...command);
      const code = readFileSync(join(app, "out.mjs"), "utf8");
      const bytes = gzipSync(code).length;
      console.log(`${name} is ${(bytes / 1000).toFixed(1)} kB with ${bundler}`);
      assert(bytes <= most, `the limit is ${most} bytes`);
      assert.deepEqual(
        allWords.filter((word) => code.includes(word)),
        words,
      );
      assert(!code.includes("ZRANGE"), "only redisStore brings a Quota's code for Redis");
      // Only a static block makes console.log show these, so the bundler has kept those in use.
      assert.match(run(app, process.execPath, "out.mjs"), /options: {|^TimeValue\(1\.0+\)$/);
    }
  }
}
