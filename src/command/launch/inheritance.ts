// What the command would have inherited from its caller, if nicesleep were not in between.
import { readFileSync } from "node:fs";

/** The variable that holds the notes of front.sh, and the prefix of other temporary variables. */
export const NOTES = "NICESLEEP_START";

/**
 * What front.sh noted before Node started. If front.sh did not run, only the environment is known.
 */
export interface Inheritance {
  /** The numbers of the ignored signals. */
  readonly ignoredSignals: readonly number[];
  /** The open file descriptors above 2. */
  readonly descriptors: readonly number[];
  /** Which of the descriptors 0 to 2 were closed. Node opens /dev/null in their place. */
  readonly closed: readonly number[];
  /** The soft limits that Node or front.sh changes, as arguments for `ulimit`: "-n 1024". */
  readonly resourceLimits: readonly string[];
  /**
   * Each `NAME=value`, with one character for each byte. Only a command that is started needs it.
   */
  readonly readEnvironment: () => readonly string[];
}

/** Reads the notes of front.sh. */
export function readInheritance(): Inheritance {
  const notes = process.env[NOTES] ?? "";
  const mask = Number.parseInt(/SigIgn:\s*\w*(\w{8})/.exec(notes)?.[1] ?? "0", 16);
  const signals = Array.from({ length: 31 }, (_, bit) => bit + 1);
  const numbersIn = (pattern: RegExp): number[] =>
    Array.from(notes.matchAll(pattern), (match) => Number(match[1]));
  return {
    ignoredSignals: signals.filter((signal) => (mask >> (signal - 1)) & 1),
    descriptors: numbersIn(/fd\/(\d+)/g).filter((descriptor) => descriptor > 2),
    closed: numbersIn(/closed:(\d)/g),
    resourceLimits: notes.match(/-[ns] \w+/g) ?? [],
    readEnvironment,
  };
}

function readEnvironment(): string[] {
  let copy = "";
  for (let piece, count = 0; (piece = process.env[`${NOTES}_${count}`]); count++) copy += piece;
  const bytes = copy ? Buffer.from(copy, "base64") : readFileSync("/proc/self/environ");
  const entries = bytes.toString("latin1").split("\0");
  return entries.filter((entry) => /^[^=]+=/.test(entry) && !entry.startsWith(NOTES));
}
