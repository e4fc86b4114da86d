// Small projects outside the checkout, into which the package is installed as a user would.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { fileURLToPath } from "node:url";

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

/** A new project with the files of test/consumers, after `npm install` with these arguments. */
export function project(...args: string[]): string {
  const app = mkdtempSync(join(SCRATCH, "app-"));
  cpSync(join(ROOT, "test/consumers"), app, { recursive: true });
  writeFileSync(join(app, "package.json"), '{ "private": true }');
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
