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
  ["--constructor true", "unknown option"],
  ["--max-load 0 true", "bad --max-load"],
  ["--max-pressure 101 true", "at most 100%"],
  ["-l 5 -n 1.5 true", "whole number"],
  ["-l 5 -n 21 true", "from -20 to 20"],
  ...[0, -1, 1, process.pid].map((pid) => [`-l 5 -p ${pid}`, "above 1, and not nicesleep itself"]),
])("refusal %#", (line, message) => {
  expect(() => read(line)).toThrow(message);
});
