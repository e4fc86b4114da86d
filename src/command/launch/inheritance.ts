// What the command would have inherited from its caller, if nicesleep were not in between.
import { readFileSync } from "node:fs";

/** The variable that holds the notes of front.sh, and the prefix of other temporary variables. */
export const NOTES = "NICESLEEP_START";

/** How the notes begin. If front.sh did not run, a variable of that name is the caller's own. */
const HEADING = "noted by front.sh:";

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

/** What this process inherited. */
export const INHERITED: Inheritance = readInheritance();

function readInheritance(): Inheritance {
  const notes = process.env[NOTES]?.startsWith(HEADING) ? process.env[NOTES] : "";
  const mask = Number.parseInt(/SigIgn:\s*\w*(\w{8})/.exec(notes)?.[1] ?? "0", 16);
  const signals = Array.from({ length: 31 }, (_, bit) => bit + 1);
  const numbersIn = (pattern: RegExp): number[] =>
    Array.from(notes.matchAll(pattern), (match) => Number(match[1]));
  return {
    ignoredSignals: signals.filter((signal) => (mask >> (signal - 1)) & 1),
    descriptors: numbersIn(/fd\/(\d+)/g).filter((descriptor) => descriptor > 2),
    closed: numbersIn(/closed:(\d)/g),
    resourceLimits: notes.match(/-[ns] \w+/g) ?? [],
    readEnvironment: () => readEnvironment(notes),
  };
}

/** The caller may have variables with the names of further pieces, so the notes give the count. */
function readEnvironment(notes: string): string[] {
  const count = /pieces:(\d+)/.exec(notes)?.[1];
  if (count === undefined) {
    // There is no copy. Node's own environment is the next best, without the notes.
    const entries = entriesOf(readFileSync("/proc/self/environ"));
    return notes ? entries.filter((entry) => !entry.startsWith(`${NOTES}=`)) : entries;
  }
  const pieces = Array.from({ length: Number(count) }, (_, n) => process.env[`${NOTES}_${n}`]);
  return entriesOf(Buffer.from(pieces.join(""), "base64"));
}

function entriesOf(environment: Buffer): string[] {
  const entries = environment.toString("latin1").split("\0");
  return entries.filter((entry) => /^[^=]+=/.test(entry));
}
