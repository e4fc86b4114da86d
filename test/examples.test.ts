import { createHash } from "node:crypto";
import { chmodSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { ROOT, scratchFolder, start } from "./support/child.js";
import { needs, PLAIN_USER } from "./support/needs.js";

const run = (name, ...args) =>
  start(process.execPath, ["--import", "tsx", `examples/${name}.ts`, ...args]).done;

const EXAMPLES = {
  async backfill() {
    const { stdout, code } = await run("backfill", "--rows", "10001", "--share", "50%");
    const [, share] = /^10001 of 10001 rows, database busy (.+)% of the time\n$/.exec(stdout);
    expect([code, share < 100]).toEqual([0, true]);
  },

  async benchmark() {
    const { stdout } = await run("benchmark");
    const tables = stdout.trim().split("\n\n");
    expect(tables).toEqual([
      expect.stringMatching(/\nsort .*baseline\ntoSorted .*× \(.* to .*\) \w+\nMeans of/),
      expect.stringMatching(/\naccess .*baseline\nstat .*× \(.* to .*\) \w+\nMeans of/),
    ]);
  },

  async checksum() {
    const folder = scratchFolder();
    mkdirSync(join(folder, "a"));
    writeFileSync(join(folder, "a/1"), "x".repeat(1e6));
    writeFileSync(join(folder, "b"), "end");
    const sha256 = (data) => createHash("sha256").update(data).digest();
    const digest = sha256(Buffer.concat(["x".repeat(1e6), "end"].map(sha256))).toString("hex");
    const { stdout } = await run("checksum", folder, "--share", "50%");
    expect(stdout).toMatch(
      new RegExp(`${digest}\nfiles +2\nbytes +1000003\n.*asked +50%\n.*achieved +\\d`, "s"),
    );
    for (const args of [[join(folder, "missing")], [folder, "--share", "150%"], ["a", "b"]]) {
      const stderr = expect.stringMatching(/^checksum: .+\n$/);
      expect(await run("checksum", ...args)).toMatchObject({ code: 1, stdout: "", stderr });
    }
  },

  async copy() {
    const [input, output] = [join(ROOT, "package-lock.json"), join(scratchFolder(), "copy")];
    const began = performance.now();
    const { stdout } = await run("copy", input, output, "--rate", "200000");
    expect(stdout).toMatch(/asked 200000, achieved \d+/);
    expect(readFileSync(output).equals(readFileSync(input))).toBe(true);
    expect(performance.now() - began).toBeGreaterThan(readFileSync(input).length / 200 - 110);
  },

  async intervals() {
    const { stdout } = await run("intervals");
    // 2,589,410 × 1001 / 30000 s = 86,399.980333… s
    expect(stdout).toMatch(/ 2589410\n.* 2026-12-21T23:59:59.980333Z\n/);
    expect(stdout).toMatch(/off by +34.902ms\n.*\n.*add up to +23:59:59.980333\n$/);
  },

  async latencies() {
    expect((await run("latencies")).stdout.split("\n")).toEqual([
      "2026-12-21T09:00:00.000000Z  2 requests, p99 250 ms",
      "2026-12-21T09:15:00.000000Z  2 requests, p99 15 ms",
      "",
    ]);
  },

  async timesheet() {
    // 8h51m10s are billed as 89 steps, whose exact shares are 83.97, 1.68 and 3.35.
    const cents = (89n * 3735n + 5n) / 10n;
    expect((await run("timesheet")).stdout.split("\n")).toEqual([
      "acme: worked 8h21m10s, billed 8.4 h",
      "globex: worked 10m, billed 0.2 h",
      "initech: worked 20m, billed 0.3 h",
      "total: 8.9 h",
      `amount: $${cents / 100n}.${cents % 100n}`,
      "",
    ]);
  },

  async availability() {
    // PostgreSQL 15 gave the same three times, from multiranges of the same rows.
    expect((await run("availability")).stdout.split("\n")).toEqual([
      "2026-12-21  down 00:55:10.250123  up 96.169%",
      "2026-12-22  down 00:12:00.000000  up 99.167%",
      "2026-12-23  down 01:00:00.000000  up 95.833%",
      "",
    ]);
  },

  async schedules() {
    // On Friday, ticket 1 uses 2 h 30 min, and ticket 2 uses 1 h 30 min before its wait.
    expect((await run("schedules")).stdout.split("\n")).toEqual([
      "ticket 1: due 2031-03-31 14:30:00",
      "ticket 2: due 2031-03-31 16:45:30",
      "ticket 3: no deadline yet",
      "next free 45 minutes: 2031-03-31 13:30:00",
      "peak: 3 rooms, from 2031-03-31 09:45:00 to 2031-03-31 10:30:00",
      "",
    ]);
  },

  async "self-time"() {
    // Two children run side by side for 73.573 ms, and a third covers the last 5.655 ms.
    expect((await run("self-time")).stdout).toContain("\ncheckout: 18.427ms of 97.655ms\n");
  },

  async stream() {
    const [input, output] = [join(ROOT, "package-lock.json"), join(scratchFolder(), "out.gz")];
    expect((await run("stream", input, output)).stdout).toMatch(/asked 50%, achieved [\d.]+%/);
    expect(gunzipSync(readFileSync(output)).equals(readFileSync(input))).toBe(true);
  },
};

/** nicesleep/quota/recipes.test.ts runs these. */
const QUOTA_RECIPES = ["api-client", "api-server"];
const names = readdirSync(join(ROOT, "examples")).flatMap(
  (file) => /^.+(?=\.ts$)/.exec(file) ?? [],
);

test.each(names.filter((name) => !QUOTA_RECIPES.includes(name)))("%s", (name) => EXAMPLES[name]());

test("checksum explains itself", async () => {
  const stdout = expect.stringMatching(/^Usage: npm start -- \[folder\]/);
  expect(await run("checksum", "--help")).toMatchObject({ code: 0, stdout, stderr: "" });
});

test("checksum shows its progress on a terminal, and nowhere else", async (context) => {
  context.skip(process.platform !== "linux", "the options of script differ elsewhere");
  needs(context, "script");
  const folder = scratchFolder();
  writeFileSync(join(folder, "a"), "x".repeat(1e6));
  writeFileSync(Buffer.from(join(folder, "é"), "latin1"), "");
  expect((await run("checksum", folder)).stderr).toMatch(/^checksum: skipped .*\n$/);

  const checksum = `"${process.execPath}" --import tsx examples/checksum.ts "${folder}"`;
  const { stdout } = await start("script", ["-qc", checksum, "/dev/null"]).done;
  const drawn = stdout.split("\r\x1b[K");
  expect(drawn).toContainEqual("files found: 1");
  expect(drawn).toContainEqual(expect.stringMatching(/^0 of 1 files, 0.3 MB, share [\d.]+%$/));
  // Nothing is printed behind a line of progress.
  expect(drawn).toContainEqual(expect.stringMatching(/^checksum: skipped /));
  expect(drawn.at(-1)).toMatch(/^sha256 of sums/);
});

test("checksum skips what it cannot read, says so, and fails at the end", async (context) => {
  context.skip(process.platform !== "linux", "only Linux allows a name that is not UTF-8");
  needs(context, PLAIN_USER);
  const [folder, program] = [scratchFolder(), join(scratchFolder(), "checksum.mjs")];
  // Root can read anything, so the program gives that up once it is loaded.
  const banner = { js: "if (process.geteuid() === 0) process.seteuid(65534);" };
  const input = { absWorkingDir: ROOT, entryPoints: ["examples/checksum.ts"], banner };
  buildSync({ ...input, bundle: true, platform: "node", format: "esm", outfile: program });
  chmodSync(folder, 0o755);
  for (const name of ["a", "z"]) {
    writeFileSync(join(folder, name), name);
    chmodSync(join(folder, name), 0o644);
  }
  const checksum = () => start(process.execPath, [program, folder]).done;
  const totalsOf = ({ stdout }) => stdout.split("\n").slice(0, 3);
  const before = await checksum();
  expect(before).toMatchObject({ code: 0, stdout: expect.stringMatching(/files +2\nbytes +2\n/) });

  writeFileSync(join(folder, "locked file"), "text", { mode: 0 });
  mkdirSync(join(folder, "locked folder"), { mode: 0 });
  writeFileSync(Buffer.from(join(folder, "café"), "latin1"), "text");
  const after = await checksum();
  chmodSync(join(folder, "locked folder"), 0o700);
  expect([after.code, totalsOf(after)]).toEqual([1, totalsOf(before)]);
  expect(after.stderr.trim().split("\n").sort()).toEqual([
    `checksum: skipped ${folder}/caf\ufffd: the name is not UTF-8`,
    expect.stringContaining(`skipped ${folder}/locked file: EACCES`),
    expect.stringContaining(`skipped ${folder}/locked folder: EACCES`),
  ]);
});
