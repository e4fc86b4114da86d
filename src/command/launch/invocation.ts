// Node cannot start a program with ignored signals, other resource limits, or text that is not
// UTF-8. So Node starts /bin/sh, which restores those and then turns into `env`. In turn, `env`
// restores the variables that a shell would drop or change, and turns into the command.
//
// Every user can read a process's arguments, so values are kept out of them. Such a variable
// travels inside a carrier, as in CARRIER="a.b=1", and `env -S '${CARRIER}'` unpacks it.
import { isUtf8 } from "node:buffer";
import { spawnSync } from "node:child_process";
import { NOTES, type Inheritance } from "./inheritance.js";

const ENV = "/usr/bin/env";

/** A name that every shell accepts for a variable. */
const SHELL_NAME = /^[a-z_]\w*$/i;

/** The variables that dash, bash or BusyBox's shell sets for itself. */
const SHELL_OWN = `_ COMP_WORDBREAKS EPOCHREALTIME EPOCHSECONDS HISTCMD IFS LINENO OLDPWD OPTERR
  OPTIND PATH POSIXLY_CORRECT PPID PS1 PS2 PS3 PS4 PWD RANDOM SECONDS SHELLOPTS SHLVL
  SRANDOM`.split(/\s+/);

/** Names that bash sets or acts on, and the carriers' own. These travel in carriers too. */
const RESERVED = new RegExp(`^(BASH|LANG$|LC_|${NOTES})`);

/** How to call /bin/sh. */
export interface Invocation {
  readonly args: readonly string[];
  readonly env: Record<string, string>;
  /** BusyBox's `env` has no -S, so there the carriers' values are arguments of `env` after all. */
  readonly showsValues: boolean;
}

/**
 * The call of /bin/sh that turns into the command, with all that the command should inherit.
 * The shell applies the `redirections` first, so that its own errors can be seen.
 */
export function invocationOf(
  words: readonly string[],
  inheritance: Inheritance,
  redirections: readonly string[] = [],
): Invocation {
  const script = [
    `exec ${redirections.join(" ")}`,
    ...inheritance.ignoredSignals.map((signal) => `trap '' ${signal}`),
    ...inheritance.resourceLimits.map((limit) => `ulimit -S ${limit}`),
  ];
  // With a PWD that is true, the shell does not complain if the working directory was deleted.
  const env = new Map([["PWD", "/proc/self/cwd"]]);
  const [variables, carriers] = pack(inheritance.readEnvironment());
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
  const showsValues = !envCanUnpack();
  const removals = [NOTES, ...SHELL_OWN, ...carriers].map((name) => `-u ${name}`).join(" ");
  const contents = ["--", ...carriers.map((name) => `"\${${name}}"`)].join(" ");
  script.push(`exec ${ENV} ${removals} ${showsValues ? contents : `-S '${contents}'`} "$@"`);
  // `env` would read a command named `a=b` as a variable, and `-` as an option. `nice` does not.
  const runner = /=|^-$/.test(words[0] ?? "") ? ["nice", "-n", "0", "--"] : [];
  const args = ["-c", script.join("\n"), "nicesleep", ...runner, ...words];
  return { args, env: Object.fromEntries(env), showsValues };
}

/** The variables to give the shell, and the names of the carriers among them. */
function pack(environment: readonly string[]): [Map<string, string>, carriers: string[]] {
  const variables = new Map<string, string>();
  const carriers: string[] = [];
  for (const entry of environment) {
    const name = entry.slice(0, entry.indexOf("="));
    if (SHELL_NAME.test(name) && !SHELL_OWN.includes(name) && !RESERVED.test(name)) {
      variables.set(name, entry.slice(name.length + 1));
    } else {
      const carrier = `${NOTES}_${carriers.length}`;
      carriers.push(carrier);
      variables.set(carrier, entry);
    }
  }
  return [variables, carriers];
}

function envCanUnpack(): boolean {
  const { stdout } = spawnSync(ENV, ["-S", '-- "${A}"'], { env: { A: "A=1" }, encoding: "utf8" });
  return stdout === "A=1\n";
}
