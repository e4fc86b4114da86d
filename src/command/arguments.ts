// Reads and checks the command line. Nothing here starts or stops a process.
import { cpus } from "node:os";
import { readPriority } from "../nicesleep/internal.js";
import { cleanText, compareFractions, fraction, fractionOfDecimal } from "../value/internal.js";
import { inContext, product, quote, readSignedNumber, type Fraction } from "../value/internal.js";
import { parseArgs } from "./node-util.js";

/** What `--help` prints. */
export const USAGE = `Usage: nicesleep [options] -- COMMAND [ARG...]
       nicesleep [options] -p PID

Limits the CPU use of a program and all the processes that it starts, by pausing
and resuming them. For example, to let make use a quarter of one core:

  nicesleep --limit 25 -- make

Give at least one of these limits:
  -l, --limit PERCENT         total CPU use; 100 is one core, and 200 is two
      --max-load N            pause while the load average is above N
      --max-pressure PERCENT  pause while the CPU pressure is above PERCENT

Other options:
  -n, --nice N                also set the priority, from -20 (highest) to 19
  -p, --pid PID               limit a process that is already running
  -w, --wait                  keep limiting until every descendant has ended
  -q, --quiet                 print no warnings
  -v, --verbose               print a status line and a summary on stderr
  -h, --help                  print this help
      --version               print the version

cpulimit's options -z, -i, -m and -f are accepted, and change nothing.

The exit status is that of the command, or:
  125      nicesleep itself failed
  126      the command cannot be run
  127      the command was not found
  128 + n  signal n ended the command`;

const OPTIONS = {
  limit: { type: "string", short: "l" },
  "max-load": { type: "string" },
  "max-pressure": { type: "string" },
  nice: { type: "string", short: "n" },
  pid: { type: "string", short: "p" },
  verbose: { type: "boolean", short: "v" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean" },
  wait: { type: "boolean", short: "w" },
  quiet: { type: "boolean", short: "q" },
  lazy: { type: "boolean", short: "z" },
  "include-children": { type: "boolean", short: "i" },
  "monitor-forks": { type: "boolean", short: "m" },
  foreground: { type: "boolean", short: "f" },
} as const;

type OptionName = keyof typeof OPTIONS;

/** A checked command line. Percentages are fractions: 25% is 1/4. */
export interface Request {
  /** A pid to attach to, or a command and its arguments. */
  readonly target: number | readonly string[];
  readonly share: Fraction | undefined;
  readonly maxLoad: Fraction | undefined;
  readonly maxPressure: Fraction | undefined;
  readonly priority: number | undefined;
  readonly verbose: boolean;
  readonly quiet: boolean;
  readonly wait: boolean;
}

/**
 * Reads the command line. The command begins after `--`, or at the first word that is not an
 * option.
 */
export function readArguments(args: readonly string[]): Request | "help" | "version" {
  const [given, command] = split(args);
  if (given.has("help")) return "help";
  if (given.has("version")) return "version";
  const read = <Value>(name: OptionName, reader: (text: string) => Value): Value | undefined => {
    const text = given.get(name);
    try {
      return text === undefined ? undefined : reader(cleanText(text));
    } catch (error) {
      throw inContext(`bad --${name} ${quote(text)}`, error);
    }
  };
  const cores = cpus().length;
  const share = read("limit", (text) => readPercent(text, 100 * cores, ", all this machine has"));
  const maxLoad = read("max-load", readPositive);
  const maxPressure = read("max-pressure", (text) => readPercent(text, 100));
  const priority = read("nice", (text) => readPriority(readInteger(text)));
  const pid = read("pid", readPid);
  if (pid === undefined && command.length === 0) {
    throw new TypeError("nothing to limit: give a command after --, or -p PID; see --help");
  }
  if (pid !== undefined && command.length > 0) {
    throw new TypeError(`give -p or a command, not both: ${quote(command[0])} is left over`);
  }
  if (!(share ?? maxLoad ?? maxPressure)) {
    throw new TypeError("no limit: give --limit, --max-load or --max-pressure before the command");
  }
  const flags = {
    verbose: given.has("verbose"),
    quiet: given.has("quiet"),
    wait: given.has("wait"),
  };
  return { target: pid ?? command, share, maxLoad, maxPressure, priority, ...flags };
}

/**
 * The strict mode of `parseArgs` would also check the command's own options, and refuse `-n -5`.
 */
function split(args: readonly string[]): [given: Map<OptionName, string>, command: string[]] {
  const given = new Map<OptionName, string>();
  const { tokens } = parseArgs({ args: [...args], options: OPTIONS, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind === "positional") return [given, args.slice(token.index)];
    if (token.kind === "option-terminator") return [given, args.slice(token.index + 1)];
    if (!Object.hasOwn(OPTIONS, token.name)) {
      throw new TypeError(`unknown option ${quote(token.rawName)}; see --help`);
    }
    const name = token.name as OptionName;
    const takesValue = OPTIONS[name].type === "string";
    if (takesValue !== (token.value !== undefined && token.value !== "--")) {
      throw new TypeError(`${token.rawName} ${takesValue ? "needs a" : "takes no"} value`);
    }
    if (takesValue && given.has(name)) throw new TypeError(`--${name} is given twice`);
    given.set(name, token.value ?? "");
  }
  return [given, []];
}

function readPositive(text: string): Fraction {
  const value = fractionOfDecimal(readSignedNumber(text));
  if (compareFractions(value, fraction(0)) > 0) return value;
  throw new RangeError("it must be above 0");
}

function readPercent(text: string, most: number, why = ""): Fraction {
  const percent = readPositive(text.replace(/\s*%$/, ""));
  if (compareFractions(percent, fraction(most)) <= 0) return product(percent, fraction(1, 100));
  throw new RangeError(`it must be at most ${most}%${why}`);
}

function readInteger(text: string): number {
  if (/^[+-]?\d{1,15}$/.test(text)) return Number(text);
  throw new SyntaxError("it must be a whole number");
}

function readPid(text: string): number {
  const pid = readInteger(text);
  if (pid > 1 && pid !== process.pid) return pid;
  throw new RangeError("it must be above 1, and not nicesleep itself");
}
