import fs, { existsSync } from "node:fs";
import os from "node:os";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { cpuPressure, eventLoopLoad, loadAverage } from "../../src/nicesleep/index.js";
import { pretendPlatform } from "../support/platform.js";

// While `machine.files` is set, it stands in for the file system.
const machine = { files: undefined };
beforeEach(() => {
  const { readFileSync } = fs;
  vi.spyOn(fs, "readFileSync").mockImplementation((path, encoding) =>
    machine.files ? (machine.files[path] ?? readFileSync("")) : readFileSync(path, encoding),
  );
});

afterEach(() => {
  machine.files = undefined;
  vi.useRealTimers();
  vi.restoreAllMocks();
});

const pressure = (total) =>
  `some avg10=1.00 avg60=2.00 avg300=3.00 total=${total}\nfull avg10=0.00 avg60=0.00 avg300=0.00 total=7\n`;
const mount = (root, point, type = "cgroup2") =>
  `31 23 0:27 ${root} ${point} rw shared:9 - ${type} none rw\n`;

test("cpuPressure is the stalled share of the time since the last reading, held to 0…1", () => {
  vi.useFakeTimers();
  let total = 2n ** 60n;
  machine.files = { "/proc/pressure/cpu": pressure(total) };
  const read = cpuPressure();
  const after = ([ms, stalled]) => {
    vi.advanceTimersByTime(ms);
    machine.files["/proc/pressure/cpu"] = pressure((total += stalled));
    return read();
  };
  const steps = [
    [1, 1000n],
    [1000, 250_000n],
    [0, 0n],
    [2, 1000n],
    [1000, 1_100_000n],
    [1000, -5n],
  ];
  expect(steps.map(after)).toEqual([0.01, 0.25, 0.25, 0.5, 1, 0]);
});

test.each([
  ["/a/b", mount("/", "/sys/fs/cgroup"), "/sys/fs/cgroup/a/b"],
  ["/", mount("/", "/cpu", "cgroup") + mount("/", "/cg/unified"), "/cg/unified"],
  ["/pod/app", mount("/other", "/no") + mount("/pod", "/my\\040groups"), "/my groups/app"],
  ["/../a/b", mount("/", "/no") + mount("/../a", "/outer"), "/outer/b"],
])("finds the cgroup %s", (cgroup, mountinfo, folder) => {
  machine.files = {
    "/proc/self/cgroup": `3:cpu:/elsewhere\n0::${cgroup}\n`,
    "/proc/self/mountinfo": mountinfo,
    [`${folder}/cpu.pressure`]: pressure(5),
  };
  expect(cpuPressure("cgroup")()).toBe(0);
});

test.each([
  ["host", {}, "ENOENT"],
  ["host", { "/proc/pressure/cpu": "" }, 'no "some" line'],
  ["cgroup", { "/proc/self/cgroup": "3:cpu:/\n" }, "in no version 2 cgroup"],
  ["cgroup", { "/proc/self/cgroup": "0::/\n", "/proc/self/mountinfo": "" }, "no cgroup2 mount"],
  ...[
    ["/../a", "/"],
    ["/..", "/"],
    ["/a", "/.."],
    ["/../../a", "/.."],
  ].map(([cgroup, root]) => [
    "cgroup",
    {
      "/proc/self/cgroup": `0::${cgroup}\n`,
      "/proc/self/mountinfo": mount(root, "/cg"),
      "/cg/a/cpu.pressure": pressure(5),
      "/cg/cpu.pressure": pressure(5),
    },
    "no cgroup2 mount",
  ]),
])("without the %s's data it is unsupported when made (%#)", (scope, files, cause) => {
  machine.files = files;
  const message = expect.stringMatching(`${cause}.*; use loadAverage`);
  expect(() => cpuPressure(scope)).toThrow(
    expect.objectContaining({ code: "ERR_UNSUPPORTED", message, cause: expect.any(Error) }),
  );
});

test("an unknown scope is refused", () => {
  expect(() => cpuPressure("pod")).toThrow('The scope must be one of "host", "cgroup", not "pod"');
});

test("reads the real pressure", ({ skip }) => {
  skip(!existsSync("/proc/pressure/cpu"), "needs a Linux kernel that reports CPU pressure");
  expect(cpuPressure()()).toSatisfy((share) => share >= 0 && share <= 1);
});

test("loadAverage is the one-minute load, and on Windows the busy cores", () => {
  vi.spyOn(os, "loadavg").mockReturnValue([1.5, 2, 3]);
  pretendPlatform("linux");
  expect(loadAverage()).toBe(1.5);
  pretendPlatform("win32");
  const after = ([busy, idle]) => {
    const core = { times: { user: busy, sys: busy, nice: busy, irq: busy, idle } };
    vi.spyOn(os, "cpus").mockReturnValue(Array(4).fill(core));
    return loadAverage();
  };
  expect(
    [
      [25, 300],
      [100, 400],
      [100, 400],
    ].map(after),
  ).toEqual([1, 3, 3]);
});

test("eventLoopLoad is the busy share of the time since its last reading", async () => {
  const read = eventLoopLoad();
  for (const end = performance.now() + 110; performance.now() < end;);
  expect(read()).toBeGreaterThan(0.5);
  await expect.poll(read, { interval: 50 }).toBeLessThan(0.5);
});

test("eventLoopLoad is unsupported where a running loop shows no time, as in Bun and Deno", () => {
  vi.spyOn(performance, "eventLoopUtilization").mockReturnValue({ idle: 0, active: 0 });
  const timing = vi.spyOn(performance, "nodeTiming", "get").mockReturnValue({ loopStart: 1 });
  expect(eventLoopLoad).toThrow("does not measure its event loop's load; use loadAverage");
  timing.mockReturnValue({ loopStart: -1 });
  expect(eventLoopLoad()).toBeTypeOf("function");
});
