import { inspect } from "node:util";
import { expect, test } from "vitest";
import { benchmark, systemClock } from "../../../src/index.js";
import { simulate, simulation } from "./simulation.js";

test("the report is frozen, shows as a table, and has no samples in its JSON", async () => {
  const report = await simulate({ old: 10_000, new: 5000, "10% more": 11_000 });
  const { samples, ...figures } = report.results.new;
  expect(String(report).split("\n")).toEqual([
    "          one call  calls/s                    time ÷ baseline (95% interval)",
    "old          10 µs  100,000  ███████████████   baseline",
    "new           5 µs  200,000  ███████           0.500× (0.500 to 0.500) faster",
    "10% more     11 µs   90,900  ████████████████  1.10× (1.10 to 1.10) slower",
    `Means of ${samples.length} rounds. The margin is 3%.`,
  ]);
  expect([inspect(report), report.format()]).toEqual([String(report), String(report)]);
  expect(JSON.parse(JSON.stringify(report)).results.new).toEqual(figures);
  const parts = [
    report,
    report.results,
    report.results.new,
    samples,
    figures.overall,
    figures.notes,
  ];
  expect(parts.every(Object.isFrozen)).toBe(true);
  expect(() => report.format("html")).toThrow(RangeError);
  expect(() => report.toString("markdown")).toThrow("use format");
});

test("it says which entries are no slower than an empty function", async () => {
  // Each reading takes 1 µs, so this clock moves by itself, as a real one does.
  const { clock, costing } = simulation();
  const read = () => (costing(1000)(), clock.monotonic());
  const entries = { idle() {}, busy: costing(9000) };
  const report = await benchmark(entries, { clock: { ...systemClock, monotonic: read }, time: 0 });
  expect(String(report).split("\n").slice(4)).toEqual([
    "idle: It is no slower than an empty function; the compiler may have removed its work.",
  ]);
});

test("the Markdown has the same figures and notes", async () => {
  // So long that the rounding of each sample to a microsecond cannot reach the third digit.
  const report = await simulate({ old: 100, "a|b": 110 }, { time: "100ms" });
  const { samples, notes } = report.results["a|b"];
  expect(report.format("markdown").split("\n")).toEqual([
    "| entry | one call | calls/s | time ÷ baseline (95% interval) | verdict |",
    "| --- | --: | --: | --- | --- |",
    "| `old` | 100 ns | 10,000,000 |  | baseline |",
    "| `a\\|b` | 110 ns | 9,090,000 | 1.10× (1.10 to 1.10) | unclear |",
    "",
    `Means of ${samples.length} rounds. The margin is 3%.`,
    "",
    `- \`a|b\`: ${notes[0]}`,
  ]);
});

test.each([
  ["@scope/name #1 <b>*x*</b> [a](b)", "`@scope/name #1 <b>*x*</b> [a](b)`"],
  ["`a``", "``` `a`` ```"],
  ["two\r\nlines\u001b", "`two lines `"],
  ["", ""],
  [" a ", "`  a  `"],
  ["\u202eevil", "` evil`"],
  ["a\\|b|c", "`a\\`\\|`b\\|c`"],
  ["a\\\\|", "`a\\\\`\\|"],
])("the name %j stays text in one row", async (name, cell) => {
  const report = await simulate({ [name]: 5000 }, { time: 0 });
  expect(report.format("markdown").split("\n")[2]).toBe(
    `| ${cell} | 5 µs | 200,000 |  | baseline |`,
  );
  expect(String(report).split("\n")).toHaveLength(3);
});
