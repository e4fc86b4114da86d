import { cpus } from "node:os";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readArguments } from "../../src/command/arguments.js";

const read = (line) => readArguments(line.split(" ").filter(Boolean));

test.each([
  ["-l 25", 0.25],
  ["-l25%", 0.25],
  ["--limit=0.5", 0.005],
  ["-vl 12,5", 0.125],
  ["--limit 100", 1],
])("%s is a share of %d", (option, expected) => {
  const { share } = read(`${option} true`);
  expect(share.numerator / share.denominator).toBe(expected);
});

test("the highest limit is 100 for each core", () => {
  const most = 100 * cpus().length;
  expect(read(`-l ${most} true`).share).toEqual({ numerator: most, denominator: 100 });
  expect(() => read(`-l ${most}.01 true`)).toThrow(`at most ${most}%`);
});

test("options after the command's name, or after --, are the command's", () => {
  expect(read("-l 5 -n -5 ls -l --help -- x")).toMatchObject({
    target: ["ls", "-l", "--help", "--", "x"],
    priority: -5,
  });
  expect(read("--max-load 2 -n 20 -- -v")).toMatchObject({
    target: ["-v"],
    verbose: false,
    priority: 19,
  });
  expect(read("-l 5 -n -0 ls").priority).toBe(0);
  expect([read("-l bad -h"), read("--version")]).toEqual(["help", "version"]);
});

test.each([
  ["", "nothing to limit"],
  ["-l 25 --", "nothing to limit"],
  ["-n 5 true", "no limit"],
  ["-l 25 -p 77 true", 'not both: "true" is left over'],
  ["-l fast true", 'bad --limit "fast": "fast" is not a number'],
  ["-l 1,500 true", "ambiguous"],
  ["-l 0 true", 'bad --limit "0": it must be above 0'],
  ["-l -5 true", "above 0"],
  ["-l 1e9 true", "all this machine has"],
  ["-l 5 -l 6 true", "--limit is given twice"],
  ["-l -- true", "-l needs a value"],
  ["-l", "-l needs a value"],
  ["--verbose=1 -l 5 true", "--verbose takes no value"],
  ["--limt 5 true", 'unknown option "--limt"'],
  ["-l 5 -e ffmpeg", 'unknown option "-e"'],
  ...["-P", "--path=x", "-b", "--cpu=2", "-k", "--restore", "-s"].map((flag) => [
    `-l 5 ${flag} true`,
    "unknown option",
  ]),
  ["--constructor true", "unknown option"],
  ["--max-load 0 true", "bad --max-load"],
  ["--max-pressure 101 true", "at most 100%"],
  ["-l 5 -n 1.5 true", "whole number"],
  ["-l 5 -n 21 true", "from -20 to 20"],
  ...[0, -1, 1, process.pid].map((pid) => [`-l 5 -p ${pid}`, "above 1, and not nicesleep itself"]),
])("refusal %#", (line, message) => {
  expect(() => read(line)).toThrow(message);
});

test("options mean the same in any order and spelling, and the command is kept whole", () => {
  const spell = (short, long, value) =>
    fc.constantFrom(
      [`-${short}`, value],
      [`-${short}${value}`],
      [`--${long}=${value}`],
      [`--${long}`, value],
    );
  const flags =
    "v:verbose q:quiet w:wait z:lazy i:include-children m:monitor-forks f:foreground".split(" ");
  const lines = fc
    .tuple(fc.integer({ min: 1, max: 100 }), fc.integer({ min: -20, max: 19 }), fc.subarray(flags))
    .chain(([percent, priority, chosen]) =>
      fc
        .tuple(
          spell("l", "limit", String(percent)),
          spell("n", "nice", String(priority)),
          ...chosen.map((flag) => fc.constantFrom([`-${flag[0]}`], [`--${flag.slice(2)}`])),
        )
        .chain((options) => fc.shuffledSubarray(options, { minLength: options.length }))
        .map((options) => ({ percent, priority, chosen: chosen.join(), words: options.flat() })),
    );
  const commands = fc.array(fc.oneof(fc.string(), fc.constantFrom("--", "-l", "-e", "--help")), {
    minLength: 1,
  });
  fc.assert(
    fc.property(lines, commands, ({ percent, priority, chosen, words }, target) => {
      const [verbose, quiet, wait] = ["verbose", "quiet", "wait"].map((name) =>
        chosen.includes(name),
      );
      const share = { numerator: percent, denominator: 100 };
      expect(readArguments([...words, "--", ...target])).toEqual({
        share,
        priority,
        target,
        verbose,
        quiet,
        wait,
      });
    }),
  );
});

test("any line gives a request, or an error of one line", () => {
  const words = fc.oneof(
    fc.string(),
    fc.constantFrom(..."-l -p -n -- - -vw --max-load 5 -5 1e3 = -ke".split(" ")),
  );
  fc.assert(
    fc.property(fc.array(words), (line) => {
      let outcome;
      try {
        outcome = readArguments(line);
      } catch (error) {
        return void expect(String(error)).toMatch(/^(Type|Range|Syntax)Error: [a-z-].*$/);
      }
      expect(typeof outcome === "string" || !!(outcome.share ?? outcome.maxLoad)).toBe(true);
    }),
  );
});
