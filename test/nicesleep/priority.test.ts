import { expect, test } from "vitest";
import { nice } from "../../src/nicesleep/index.js";
import { setPriority } from "../../src/nicesleep/priority.js";
import { resultOf, ROOT } from "../support/child.js";
import { LINUX, needs, PLAIN_USER } from "../support/needs.js";

test("nice sets every thread, and 20 means 19", async (context) => {
  needs(context, LINUX);
  const [returned, threads] = await resultOf(`
    import { readdir } from "node:fs/promises";
    import { getPriority } from "node:os";
    import { nice } from "timevalue";
    const threads = await readdir("/proc/self/task");
    report([[nice(20), nice()], threads.map((id) => getPriority(Number(id)))]);`);
  expect(returned).toEqual([19, 19]);
  expect(threads.length).toBeGreaterThan(1);
  expect(new Set(threads)).toEqual(new Set([19]));
});

test("a refusal throws and changes nothing; the Perl form only returns", async (context) => {
  needs(context, PLAIN_USER);
  const result = await resultOf(`
    import { nice } from "timevalue";
    import * as perl from "timevalue/perl";
    const results = [perl.nice(99.9), perl.nice()];
    if (process.getuid() === 0) process.setuid(65534);
    try { nice(-20); } catch (error) { results.push(error.code, error.message); }
    report([...results, perl.nice(-99)]);`);
  expect(result).toEqual([19, 19, "EACCES", expect.stringContaining("Not allowed to set"), 19]);
});

test("nice returns the priority in effect, which on Windows is that of a class", async ({
  skip,
}) => {
  skip(nice() > 18, "the tests already run at the last priority");
  const returned = await resultOf(
    `import { nice } from "timevalue"; report([nice(18), nice(20)]);`,
  );
  expect(returned).toEqual([process.platform === "win32" ? 10 : 18, 19]);
});

test("under --permission, nice sets every thread or none", async (context) => {
  needs(context, LINUX);
  context.skip(nice() > 18, "the tests already run at the last priority");
  const isStable = process.allowedNodeEnvironmentFlags.has("--permission");
  const flags = [isStable ? "--permission" : "--experimental-permission", "--no-warnings"];
  const outcomeWith = (...paths) =>
    resultOf(
      `import { nice } from "timevalue";
      try { report(nice(19)); } catch (error) { report([error.code, error.message, nice()]); }`,
      {
        env: {
          NODE_OPTIONS: [...flags, ...paths.map((path) => `"--allow-fs-read=${path}"`)].join(" "),
        },
      },
    );
  const message = expect.stringContaining("add --allow-fs-read=/proc/self/task");
  expect(await outcomeWith(ROOT)).toEqual(["ERR_ACCESS_DENIED", message, nice()]);
  expect(await outcomeWith(ROOT, "/proc/self/task")).toBe(19);
});

test("a process that is not there is no error", (context) => {
  needs(context, LINUX);
  // Linux gives out no id this high.
  expect(() => setPriority(2 ** 22 + 1, 19)).not.toThrow();
});

test("a bad priority is refused", () => {
  for (const bad of [21, -21, 1.5, NaN]) expect(() => nice(bad)).toThrow(RangeError);
  expect(() => nice("5")).toThrow('The priority must be an integer from -20 to 20, not "5"');
});

test("−0 is 0, wherever it would reach native code", async () => {
  const results = await resultOf(`
    import { getitimer, nice, setitimer } from "timevalue";
    import * as perl from "timevalue/perl";
    const timers = [setitimer(-0, -0, -0).value, getitimer(-0).value];
    report([...timers, ...(nice() > 0 ? [0, 0] : [nice(-0), perl.nice(-0.5)])]);`);
  expect(results).toEqual(["0.000000", "0.000000", 0, 0]);
});
