import { spawn, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sleep } from "timevalue";

/** Calls `use` with the socket file of a new Redis server. Without the program, it only says so. */
export async function withRedis(use: (path: string) => Promise<void>): Promise<void> {
  if (spawnSync("redis-server", ["--version"]).error) {
    console.log("\nredis-server is not installed");
    return;
  }
  const cwd = mkdtempSync(join(tmpdir(), "timevalue-bench-"));
  const path = join(cwd, "socket");
  const args = ["--port", "0", "--unixsocket", path, "--save", ""];
  const server = spawn("redis-server", args, { cwd, stdio: "ignore" });
  try {
    while (!existsSync(path) && server.exitCode === null) await sleep("10ms");
    await use(path);
  } finally {
    server.kill("SIGKILL");
    rmSync(cwd, { recursive: true, force: true });
  }
}
