// Node cannot start a program with ignored signals, other resource limits, or text that is not
// UTF-8. So Node starts /bin/sh, which restores those and then turns into `env`. In turn, `env`
// restores the variables that a shell would drop or change, and turns into the command.
//
// Every user can read a process's arguments, so values are kept out of them. Such a variable
// travels inside a carrier, as in CARRIER="a.b=1", and `env -S '${CARRIER}'` unpacks it.
// BusyBox's `env` has no -S. There the shell unpacks what it can, and the rest is refused.
import { isUtf8 } from "node:buffer";
import { spawnSync } from "node:child_process";
import { quote } from "../../value/internal.js";
import { NOTES, type Inheritance } from "./inheritance.js";

/** The paths of the two programs. */
export type Tools = Record<"shell" | "env", string>;

const SYSTEM_TOOLS: Tools = { shell: "/bin/sh", env: "/usr/bin/env" };

/** A name that every shell accepts for a variable. */
const SHELL_NAME = /^[a-z_]\w*$/i;

/** The variables that dash, bash or BusyBox's shell sets for itself. */
const SHELL_OWN = `_ COMP_WORDBREAKS EPOCHREALTIME EPOCHSECONDS HISTCMD IFS LINENO OLDPWD OPTERR
  OPTIND PATH POSIXLY_CORRECT PPID PS1 PS2 PS3 PS4 PWD RANDOM SECONDS SHELLOPTS SHLVL
  SRANDOM`.split(/\s+/);

/** Names that bash sets or acts on, and the carriers' own. These travel in carriers too. */
const RESERVED = new RegExp(`^(BASH|LANG$|LC_|${NOTES})`);

/** bash changes these as it turns into `env`. They hold only a program's path and a count. */
const HARMLESS = ["_", "SHLVL"];

/** How to call the shell. */
export interface Invocation {
  readonly shell: string;
  readonly args: readonly string[];
  readonly env: Record<string, string>;
}

/** How the variables that a shell would drop or change get past it. */
interface Unpacking {
  /** The shell's last lines before `env`. */
  readonly script: readonly string[];
  /** What `env` must not remove, of the shell's own variables. */
  readonly kept: readonly string[];
  /** The arguments of `env` before the command. */
  readonly settings: string;
}

/**
 * The call of the shell that turns into the command, with all that the command should inherit.
 * The shell applies the `redirections` first, so that its own errors can be seen. It throws if a
 * variable cannot be passed without showing its value.
 */
export function invocationOf(
  words: readonly string[],
  inheritance: Inheritance,
  redirections: readonly string[] = [],
  tools = SYSTEM_TOOLS,
): Invocation {
  const environment = inheritance.readEnvironment();
  const [variables, carriers] = pack(environment);
  const canSplit = envCanSplit(tools);
  const unpacking = canSplit ? byEnv(carriers) : byShell(carriers);
  const [env, decoding] = encode(variables);
  const removed = [NOTES, ...SHELL_OWN, ...carriers.keys()];
  const removals = removed.filter((name) => !unpacking.kept.includes(name));
  const script = [
    ...inheritance.ignoredSignals.map((signal) => `trap '' ${signal}`),
    ...inheritance.resourceLimits.map((limit) => `ulimit -S ${limit}`),
    ...decoding,
    ...unpacking.script,
    `exec ${tools.env} -u ${removals.join(" -u ")} ${unpacking.settings} "$@"`,
  ].join("\n");
  const { shell } = tools;
  if (!canSplit) checkArrival(environment, { shell, args: ["-c", script, "nicesleep"], env });
  // `env` would read a command named `a=b` as a variable, and `-` as an option. `nice` does not.
  const runner = /=|^-$/.test(words[0] ?? "") ? ["nice", "-n", "0", "--"] : [];
  const args = ["-c", `exec ${redirections.join(" ")}\n${script}`, "nicesleep"];
  return { shell, args: [...args, ...runner, ...words], env };
}

/** The variables to give the shell, and for each carrier among them the name that it carries. */
function pack(environment: readonly string[]): [Map<string, string>, Map<string, string>] {
  const [variables, carriers] = [new Map<string, string>(), new Map<string, string>()];
  for (const entry of environment) {
    const name = nameOf(entry);
    if (SHELL_NAME.test(name) && !SHELL_OWN.includes(name) && !RESERVED.test(name)) {
      variables.set(name, entry.slice(name.length + 1));
    } else {
      const carrier = `${NOTES}_${carriers.size}`;
      carriers.set(carrier, name);
      variables.set(carrier, entry);
    }
  }
  return [variables, carriers];
}

/** The variables as Node can pass them, and the lines that restore those that are not UTF-8. */
function encode(variables: Map<string, string>): [env: Record<string, string>, script: string[]] {
  // With a PWD that is true, the shell does not complain if the working directory was deleted.
  const env = new Map([["PWD", "/proc/self/cwd"]]);
  const script: string[] = [];
  for (const [name, value] of variables) {
    const bytes = Buffer.from(value, "latin1");
    if (isUtf8(bytes)) env.set(name, bytes.toString());
    else {
      env.set(name, bytes.toString("base64"));
      // `$(…)` cuts off line ends at the end, so an x is added there and then removed.
      script.push(`${name}=$(echo "$${name}" | command -p base64 -d; echo x)`);
      script.push(`${name}=\${${name}%x}`);
    }
  }
  return [Object.fromEntries(env), script];
}

function byEnv(carriers: Map<string, string>): Unpacking {
  return { script: [], kept: [], settings: `-S '-- ${contentsOf([...carriers.keys()])}'` };
}

/** `export` is built into the shell, so no process gets the values as its arguments. */
function byShell(carriers: Map<string, string>): Unpacking {
  const [shown, exported, kept]: [string[], string[], string[]] = [[], [], []];
  for (const [carrier, name] of carriers) {
    if (HARMLESS.includes(name)) shown.push(carrier);
    else if (SHELL_NAME.test(name)) {
      exported.push(carrier);
      kept.push(name);
    }
  }
  // Every carrier is read before any variable is set, because one may have a carrier's name.
  // Given no name at all, `export` would print the variables.
  const script = [`set -- ${contentsOf(shown)} "$@"`, `export ${NOTES} ${contentsOf(exported)}`];
  return { script, kept, settings: "--" };
}

function contentsOf(carriers: readonly string[]): string {
  return carriers.map((carrier) => `"\${${carrier}}"`).join(" ");
}

function nameOf(entry: string): string {
  return entry.slice(0, entry.indexOf("="));
}

function envCanSplit({ env }: Tools): boolean {
  const { stdout } = spawnSync(env, ["-S", '-- "${A}"'], { env: { A: "A=1" }, encoding: "utf8" });
  return stdout === "A=1\n";
}

/** Shells differ in what they let through, so a trial run shows what would reach the command. */
function checkArrival(environment: readonly string[], { shell, args, env }: Invocation): void {
  const trial = [...args, "/bin/cat", "/proc/self/environ"];
  const { stdout, error } = spawnSync(shell, trial, { env, maxBuffer: Infinity });
  if (error) throw error;
  const arrived = new Set(stdout.toString("latin1").split("\0"));
  const lost = environment.filter((entry) => !arrived.has(entry)).map(nameOf);
  if (lost.length === 0) return;
  const names = lost.map((name) => quote(name)).join(", ");
  const remedy = "install coreutils, or write env -u NAME before nicesleep";
  throw new Error(`this system's env cannot pass on ${names} unseen by other users; ${remedy}`);
}
