import { cpuPressure, loadAverage } from "../../nicesleep/index.js";
import { compareFractions, readScalar, type Fraction } from "../../value/internal.js";
import type { Request } from "../arguments.js";
import type { Limits } from "./control.js";

/** The limits that a request asks for. It throws at once if CPU pressure cannot be read. */
export function limitsOf({ share, maxLoad, maxPressure }: Request): Limits {
  const checks = [
    maxLoad && exceeds(loadAverage, maxLoad),
    maxPressure && exceeds(hostPressure(), maxPressure),
  ];
  // Every check is made each time, because pressure is measured since its last reading.
  return { share, isOverloaded: () => checks.map((check) => check?.()).includes(true) };
}

function exceeds(read: () => number, most: Fraction): () => boolean {
  return () => compareFractions(readScalar(read()), most) > 0;
}

function hostPressure(): () => number {
  try {
    return cpuPressure();
  } catch (cause) {
    throw new Error("this kernel does not report CPU pressure; use --max-load", { cause });
  }
}
