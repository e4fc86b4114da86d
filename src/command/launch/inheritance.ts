// What the command would have inherited without us, and the words that start it with all of that.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { constants } from "node:os";

/** What front.sh noted before Node started. Without it, only the environment is known. */
export interface Inheritance {
  /** By number. */
  readonly ignoredSignals: readonly number[];
  /** Those above 2. */
  readonly descriptors: readonly number[];
  /** The soft limit, as `ulimit` writes it. */
  readonly openFiles: string | undefined;
  /** Each `NAME=value`, one character to a byte. */
  readonly environment: readonly string[];
}

/** A program, its arguments and its environment. */
export interface Invocation {
  readonly args: readonly string[];
  readonly env: Record<string, string>;
}

/** The variables that one shell or another sets for itself. */
const SHELL_OWN = [
  ...["_", "BASHOPTS", "IFS", "LINENO", "OLDPWD", "OPTIND", "PPID"],
  ...["PS1", "PS2", "PS4", "PWD", "SHELLOPTS", "SHLVL"],
];

/** Reads the notes. */
export function readInheritance(): Inheritance {
  const notes = process.env.NICESLEEP_START ?? "";
  const mask = Number.parseInt(/SigIgn:\s*\w*(\w{8})/.exec(notes)?.[1] ?? "0", 16);
  const descriptors = Array.from(notes.matchAll(/fd\/(\d+)/g), (match) => Number(match[1]));
  let copy = "";
  for (let piece, count = 0; (piece = process.env[`NICESLEEP_START_${count}`]); count++) {
    copy += piece;
  }
  const environment = (copy ? Buffer.from(copy, "base64") : readFileSync("/proc/self/environ"))
    .toString("latin1")
    .split("\0");
  return {
    ignoredSignals: Array.from({ length: 31 }, (_, bit) => bit + 1).filter(
      (signal) => (mask >> (signal - 1)) & 1,
    ),
    descriptors: descriptors.filter((descriptor) => descriptor > 2),
    openFiles: /files: (\d+)/.exec(notes)?.[1],
    environment: environment.filter(
      (entry) => /^[^=]+=/.test(entry) && !entry.startsWith("NICESLEEP_START"),
    ),
  };
}

/** Whether this program was started with the signal ignored, as `nohup` does to SIGHUP. */
export function ignores({ ignoredSignals }: Inheritance, signal: NodeJS.Signals): boolean {
  return ignoredSignals.includes(constants.signals[signal]);
}

/**
 * The call of /bin/sh that becomes the command. The shell restores the signals and the limit, and
 * `env` the variables that Node or the shell would change.
 */
export function invocationOf(words: readonly string[], inheritance: Inheritance): Invocation {
  const { ignoredSignals, openFiles, environment } = inheritance;
  const script = ignoredSignals.map((signal) => `trap '' ${signal}`);
  if (openFiles) script.push(`ulimit -S -n ${openFiles}`);
  const [env, assignments]: [Record<string, string>, string[]] = [{}, []];
  for (const entry of environment) {
    const [bytes, name] = [Buffer.from(entry, "latin1"), entry.slice(0, entry.indexOf("="))];
    if (!isUtf8(bytes)) {
      // The x keeps the shell from cutting line ends off.
      const escapes = Array.from(bytes, (byte) => `\\${byte.toString(8)}`).join("");
      script.push(`_nicesleep=$(printf '${escapes}x')`, 'set -- "${_nicesleep%x}" "$@"');
    } else if (/^[a-z_]\w*$/i.test(name) && !SHELL_OWN.includes(name)) {
      env[name] = bytes.toString("utf8", name.length + 1);
    } else assignments.push(bytes.toString());
  }
  script.push(`exec /usr/bin/env ${SHELL_OWN.map((name) => `-u ${name}`).join(" ")} -- "$@"`);
  // `env` would take such a name for one more assignment, so something else has to run it.
  const runner = /=|^-$/.test(words[0] ?? "") ? ["nice", "-n", "0", "--"] : [];
  return { args: ["-c", script.join("\n"), "nicesleep", ...assignments, ...runner, ...words], env };
}
