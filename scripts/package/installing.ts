// Runs the README's commands for installing, as it prints them, with each version of each tool.
import assert from "node:assert/strict";
import { mkdtempSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { assertPackageWorks, copyTree, emptyProject, project } from "./project.js";
import { ROOT, run, SCRATCH, tool } from "./project.js";

/** Each tool, and the oldest Node on which it runs. The last npm that runs packs the clone. */
const INSTALLERS = [
  { name: "npm", version: "11", oldestNode: 20 },
  { name: "npm", version: "12", oldestNode: 22 },
  { name: "pnpm", version: "11", oldestNode: 22 },
  { name: "pnpm", version: "12", oldestNode: 20 },
  { name: "bun", version: "1.5", oldestNode: 20 },
];

/** What stands for the clone's folder in the README. */
const PLACEHOLDER = "/path/to/timevalue";

/** The lines of the README's shell blocks, without their comments. */
function printedCommands(): string[] {
  const readme = readFileSync(join(ROOT, "README.md"), "utf8").replaceAll("\r\n", "\n");
  const blocks = readme.match(/(?<=^```sh\n).*?(?=\n```$)/gms) ?? [];
  return blocks.flatMap((block) => block.split("\n")).map((line) => line.replace(/ +#.*/, ""));
}

/** A repository of the working tree. */
function makeClone(): string {
  const clone = join(SCRATCH, "timevalue");
  copyTree(clone);
  run(clone, "git", "init", "-q");
  run(clone, "git", "add", ".");
  const identity = ["-c", "user.name=check", "-c", "user.email=check@localhost"];
  run(clone, "git", ...identity, "commit", "-qm", "check");
  return clone;
}

/** Installs a tool, and returns a shell that has it. A store of its own hides other tools' builds. */
function shellWith(spec: string): (cwd: string, command: string) => string {
  const store = mkdtempSync(join(SCRATCH, "store-"));
  const variables = [
    `PATH=${join(project(spec), "node_modules/.bin")}${delimiter}${process.env.PATH}`,
    ...["XDG_DATA_HOME", "XDG_CACHE_HOME", "XDG_STATE_HOME"].map((name) => `${name}=${store}`),
    `BUN_INSTALL_CACHE_DIR=${store}`,
  ];
  return (cwd, command) => run(cwd, "env", ...variables, "sh", "-c", command);
}

/** After each command, the package must load with native alarms, and run its command and an example. */
export function checkInstalling(): void {
  const commands = printedCommands();
  const installs = commands.filter((command) => command.includes(PLACEHOLDER));
  const toolOf = (command: string): string | undefined => command.split(" ")[0];
  assert.deepEqual(new Set(installs.map(toolOf)), new Set(INSTALLERS.map(({ name }) => name)));

  const installers = INSTALLERS.flatMap(({ name, version, oldestNode }) => {
    const spec = `${name}@${version}`;
    if (parseInt(process.versions.node) >= oldestNode) return { name, spec, sh: shellWith(spec) };
    console.log(`skipping ${spec}, which needs Node ${oldestNode}`);
    return [];
  });
  const clone = makeClone();
  const packing = commands.find((command) => command.includes("npm pack"));
  const npm = installers.filter(({ name }) => name === "npm").at(-1);
  assert(packing && npm);
  npm.sh(clone, packing);

  for (const { name, spec, sh } of installers) {
    for (const command of installs.filter((command) => toolOf(command) === name)) {
      const app = emptyProject();
      sh(app, command.replaceAll(PLACEHOLDER, clone));
      assertPackageWorks(app, "native");
      const example = "node_modules/timevalue/examples/checksum.ts";
      assert.match(run(app, tool("tsx"), example), /^files +[1-9]/m);
      console.log(`${spec} installs it with: ${command}`);
    }
  }
}
