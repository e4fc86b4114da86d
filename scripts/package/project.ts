// Small projects outside the checkout, into which the package is installed as a user would.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { fileURLToPath } from "node:url";
import { transformSync } from "esbuild";

/** The checkout. */
export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A folder that is removed on exit. */
export const SCRATCH = mkdtempSync(join(tmpdir(), "timevalue-package-"));
process.on("exit", () => rmSync(SCRATCH, { recursive: true, force: true, maxRetries: 5 }));

/** No tool may report its use, look for an update or leave a cache behind. */
const env = {
  ...process.env,
  ...{ NO_COLOR: "1", DO_NOT_TRACK: "1", NEXT_TELEMETRY_DISABLED: "1", DENO_NO_UPDATE_CHECK: "1" },
  ...{ DENO_DIR: join(SCRATCH, "deno"), BUN_RUNTIME_TRANSPILER_CACHE_PATH: "0" },
};

/** Runs a program that must succeed, and returns all that it printed. */
export function run(cwd: string, program: string, ...args: string[]): string {
  const { status, stdout, stderr } = spawnSync(program, args, {
    cwd,
    env,
    encoding: "utf8",
    timeout: 900_000,
  });
  assert(status === 0, `${[program, ...args].join(" ")} failed:\n${stdout}${stderr}`);
  return (stdout + stderr).trim();
}

/** Starts a program for as long as `use` takes. That gets its output, and a signal for a hang. */
export async function whileRunning(
  cwd: string,
  program: string,
  args: readonly string[],
  use: (output: Readable, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const child = spawn(program, args, {
    cwd,
    env,
    detached: true,
    stdio: ["ignore", "pipe", "ignore"],
  });
  await once(child, "spawn");
  try {
    await use(child.stdout, AbortSignal.timeout(120_000));
  } finally {
    process.kill(-Number(child.pid), "SIGKILL");
  }
}

/** A program among this checkout's own development dependencies. */
export const tool = (name: string): string => join(ROOT, "node_modules/.bin", name);

/** Copies the working tree as it is, committed or not, and returns the paths of the copies. */
export function copyTree(folder: string): string[] {
  const listed = run(ROOT, "git", "ls-files", "-co", "--exclude-standard").split("\n");
  const files = listed.filter((file) => existsSync(join(ROOT, file)));
  for (const file of files) cpSync(join(ROOT, file), join(folder, file));
  return files.map((file) => join(folder, file));
}

/** A new project with the files of test/consumers, and no dependencies. */
export function emptyProject(): string {
  const app = mkdtempSync(join(SCRATCH, "app-"));
  cpSync(join(ROOT, "test/consumers"), app, { recursive: true });
  writeFileSync(join(app, "package.json"), '{ "private": true }');
  return app;
}

/** Such a project, after `npm install` with these arguments. */
export function project(...args: string[]): string {
  const app = emptyProject();
  run(
    app,
    "npm",
    "install",
    "--prefer-offline",
    "--no-audit",
    "--no-fund",
    "--loglevel=error",
    ...args,
  );
  return app;
}

/** Checks what test/consumers/use.mts prints, however it was built. */
export function assertUseRuns(app: string, file: string, backend = "native"): void {
  assert.equal(run(app, process.execPath, "--no-warnings", file), `4.500000 true true ${backend}`);
}

/** Checks that `import`, `require` and the command work in a project that has the package. */
export function assertPackageWorks(app: string, backend: string): void {
  const source = readFileSync(join(app, "use.mts"), "utf8");
  for (const [file, format] of [
    ["use.mjs", "esm"],
    ["use.cjs", "cjs"],
  ] as const) {
    writeFileSync(join(app, file), transformSync(source, { loader: "ts", format }).code);
    assertUseRuns(app, file, backend);
  }
  if (process.platform === "linux") {
    assert.equal(run(app, "node_modules/.bin/nicesleep", "-l", "50", "--", "echo", "ran"), "ran");
  }
}
