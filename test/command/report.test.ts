import { isatty } from "node:tty";
import { expect, onTestFinished, test, vi } from "vitest";
import { TimeValue } from "../../src/index.js";
import { Progress } from "../../src/command/report.js";

vi.mock("node:tty");

const CLEAR = "\r\x1b[K";
const line = (seconds, percent) =>
  `nicesleep: 0.25 s of CPU in ${seconds} s (${percent}%), paused 0.75 s`;

test.each([
  [false, [`${line("2.00", "12.5")}\n`]],
  [
    true,
    [
      `${CLEAR}${line("1.00", "25.0")}, 1 process`,
      `${CLEAR}${line("2.00", "12.5")}, 3 processes`,
      CLEAR,
      `${line("2.00", "12.5")}\n`,
    ],
  ],
])("what --verbose shows, where a terminal is %s", (terminal, expected) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  isatty.mockReturnValue(terminal);
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  const progress = new Progress();
  const totals = { runTime: TimeValue.from(0.25), sleepTime: TimeValue.from(0.75) };
  for (const processes of [0, 1, 2, 3]) {
    vi.advanceTimersByTime(500);
    progress.update(totals, processes);
  }
  progress.finish(totals);
  expect(write.mock.calls.map(([text]) => text)).toEqual(expected);
});
