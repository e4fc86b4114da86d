// What the command would have inherited from its caller, if nicesleep were not in between.
import { readFileSync } from "node:fs";

/** The variable that holds the notes of front.sh, and the prefix of other temporary variables. */
export const NOTES = "NICESLEEP_START";

/** How the notes begin. If front.sh did not run, a variable of that name is the caller's own. */
const HEADING = "noted by front.sh:";

const notes = process.env[NOTES]?.startsWith(HEADING) ? process.env[NOTES] : "";
const ignoredMask = Number.parseInt(/SigIgn:\s*\w*(\w{8})/.exec(notes)?.[1] ?? "0", 16);
const SIGNALS = Array.from({ length: 31 }, (_, bit) => bit + 1);

/** What front.sh noted before Node started. If it did not run, only the environment is known. */
export const INHERITED = {
  /** The numbers of the ignored signals. */
  ignoredSignals: SIGNALS.filter((signal) => (ignoredMask >> (signal - 1)) & 1),
  /** The open file descriptors above 2. */
  descriptors: numbersIn(/fd\/(\d+)/g).filter((descriptor) => descriptor > 2),
  /** Which of the descriptors 0 to 2 were closed. Node opens /dev/null in their place. */
  closed: numbersIn(/closed:(\d)/g),
  /** The soft limits that Node or front.sh changes, as arguments for `ulimit`: "-n 1024". */
  resourceLimits: [...(notes.match(/-[ns] \w+/g) ?? [])],
  /** Each `NAME=value`, with one character for each byte. Only a started command needs it. */
  readEnvironment,
};

/** What a command inherits. */
export type Inheritance = Readonly<typeof INHERITED>;

function numbersIn(pattern: RegExp): number[] {
  return Array.from(notes.matchAll(pattern), (match) => Number(match[1]));
}

/** The caller may have variables with the names of further pieces, so the notes give the count. */
function readEnvironment(): string[] {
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
