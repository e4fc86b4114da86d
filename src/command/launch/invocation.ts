// Node cannot start a program with ignored signals, other resource limits, or text that is not
// UTF-8. So Node starts /bin/sh, which restores those and then turns into `env`. In turn, `env`
// restores the variables that a shell would drop or change, and turns into the command.
//
// Every user can read a process's arguments, so values are kept out of them. Such a variable
// travels inside a carrier, as in CARRIER="a.b=1", and `env -S '${CARRIER}'` unpacks it.
// BusyBox's `env` has no -S. There the shell must pass them on, and what it loses is refused.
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

/** The name of each carrier, and of the variable that it carries. */
type Carriers = [carrier: string, name: string][];

/** How to call the shell. */
export interface Invocation {
  readonly shell: string;
  readonly args: readonly string[];
  readonly env: Record<string, string>;
}

/**
 * The call of the shell that turns into the command, with all that the command should inherit.
 * The shell runs the `handover` of descriptors early, so that its own errors can be seen. It throws if a
 * variable cannot be passed without showing its value.
 */
export function invocationOf(
  words: readonly string[],
  inheritance: Inheritance,
  handover = "",
  tools = SYSTEM_TOOLS,
): Invocation {
  const environment = inheritance.readEnvironment();
  const canSplit = envCanSplit(tools);
  const [variables, carriers] = pack(environment, canSplit);
  const [env, decoding] = encode(variables);
  const traps = inheritance.ignoredSignals.map((signal) => `trap '' ${signal}`);
  const script = [
    ...inheritance.resourceLimits.map((limit) => `ulimit -S ${limit}`),
    ...decoding,
    (canSplit ? unpackByEnv : unpackByShell)(carriers, tools),
  ].join("\n");
  const { shell } = tools;
  if (!canSplit) checkArrival(environment, { shell, args: ["-c", script, "nicesleep"], env });
  // `env` would read a command named `a=b` as a variable, and `-` as an option. `nice` does not.
  const runner = /=|^-$/.test(words[0] ?? "") ? ["nice", "-n", "0", "--"] : [];
  const args = ["-c", [...traps, handover, script].join("\n"), "nicesleep"];
  return { shell, args: [...args, ...runner, ...words], env };
}

/** The variables to give the shell, and the carriers among them. */
function pack(environment: readonly string[], canSplit: boolean): [Map<string, string>, Carriers] {
  const variables = new Map<string, string>();
  const carriers: Carriers = [];
  for (const entry of environment) {
    const name = nameOf(entry);
    // Only `env -S` can unpack a name like `db.password`. Without it, most shells let that through.
    const travelsAsItIs = SHELL_NAME.test(name)
      ? !SHELL_OWN.includes(name) && !RESERVED.test(name)
      : !canSplit && isUtf8(bytesOf(entry));
    if (travelsAsItIs) {
      variables.set(name, entry.slice(name.length + 1));
    } else {
      const carrier = `${NOTES}_${carriers.length}`;
      carriers.push([carrier, name]);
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
    const bytes = bytesOf(value);
    if (isUtf8(bytes)) env.set(bytesOf(name).toString(), bytes.toString());
    else {
      env.set(name, bytes.toString("base64"));
      // `$(…)` cuts off line ends at the end, so an x is added there and then removed.
      script.push(`${name}=$(echo "$${name}" | command -p base64 -d; echo x)`);
      script.push(`${name}=\${${name}%x}`);
    }
  }
  return [Object.fromEntries(env), script];
}

function unpackByEnv(carriers: Carriers, { env }: Tools): string {
  return `exec ${env} ${removalsOf(carriers)} -S '-- ${contentsOf(carriers)}' "$@"`;
}

/** `export` is built into the shell, so no process gets the values as its arguments. */
function unpackByShell(carriers: Carriers, { env }: Tools): string {
  const shown = carriers.filter(([, name]) => HARMLESS.includes(name));
  const kept = carriers.filter(([, name]) => SHELL_NAME.test(name) && !HARMLESS.includes(name));
  // Every carrier is read before any variable is set, because one may have a carrier's name.
  // Given no name at all, `export` would print the variables.
  return `set -- ${contentsOf(shown)} "$@"
    export ${NOTES} ${contentsOf(kept)}
    exec ${env} ${removalsOf(carriers, kept)} -- "$@"`;
}

/** The options with which `env` removes the carriers, and what the shell has set for itself. */
function removalsOf(carriers: Carriers, kept: Carriers = []): string {
  const names = new Set([NOTES, ...SHELL_OWN, ...carriers.map(([carrier]) => carrier)]);
  for (const [, name] of kept) names.delete(name);
  return `-u ${[...names].join(" -u ")}`;
}

function contentsOf(carriers: Carriers): string {
  return carriers.map(([carrier]) => `"\${${carrier}}"`).join(" ");
}

function bytesOf(text: string): Buffer {
  return Buffer.from(text, "latin1");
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
