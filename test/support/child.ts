// Child processes for tests. Each is ended, by its pid, when its test finishes.
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Starts a program. `output` grows as it writes, and `done` resolves to how it ended. */
export function start(program, args, { env, ...options } = {}) {
  const child = spawn(program, args, { cwd: ROOT, env: { ...process.env, ...env }, ...options });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
  const done = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code, signal) => resolve({ code, signal, ...output }));
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  return Object.assign(child, { output, done });
}

/** Runs a module in Node, where `timevalue` is the built package. */
export function runModule(source, options) {
  return start(process.execPath, ["--input-type=module", "-e", source], options).done;
}

/** What a module that must end normally prints, as JSON. It may call `report(value)` to print. */
export async function resultOf(source, options) {
  const report = "const report = (value) => console.log(JSON.stringify(value));";
  const { stdout, ...ending } = await runModule(report + source, options);
  expect(ending).toEqual({ code: 0, signal: null, stderr: "" });
  return JSON.parse(stdout);
}

/** A folder that is removed when the test finishes. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "timevalue-"));
  // Windows refuses while a process that was just ended still has a file open.
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}
