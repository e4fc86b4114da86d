import os from "node:os";
import { expect, test, vi } from "vitest";
import { readArguments } from "../../src/command/arguments.js";
import { limitsOf } from "../../src/command/pause/limits.js";
import { cpuPressure } from "../../src/nicesleep/load/pressure.js";
import { pretendPlatform } from "../support/platform.js";

vi.mock("../../src/nicesleep/load/pressure.js");

const request = readArguments(["--max-load", "1.1", "--max-pressure", "20%", "true"]);

test("either load, once above its limit, is an overload", () => {
  pretendPlatform("linux");
  const pressure = vi.fn();
  cpuPressure.mockReturnValue(pressure);
  const { isOverloaded } = limitsOf(request);
  const at = ([load, share]) => {
    vi.spyOn(os, "loadavg").mockReturnValue([load]);
    pressure.mockReturnValue(share);
    return isOverloaded();
  };
  expect(
    [
      [1.1, 0.2],
      [1.11, 0],
      [0, 0.21],
    ].map(at),
  ).toEqual([false, true, true]);
  expect(pressure).toHaveBeenCalledTimes(3);
});

test("without pressure data, the remedy is an option of the command", () => {
  cpuPressure.mockImplementation(() => {
    throw new Error("use loadAverage");
  });
  expect(() => limitsOf(request)).toThrow("use --max-load");
});
