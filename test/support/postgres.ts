// A real PostgreSQL server for one test, and clients of it. All of them end with the test.
import { chownSync, existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import pg from "pg";
import { expect, onTestFinished } from "vitest";
import { scratchFolder, start } from "./child.js";
import { needs } from "./needs.js";

// Debian keeps the server's programs off the PATH, in a folder for each version.
const DEBIAN = "/usr/lib/postgresql";
for (const version of existsSync(DEBIAN) ? readdirSync(DEBIAN).sort().reverse() : []) {
  process.env.PATH += delimiter + join(DEBIAN, version, "bin");
}

/** PostgreSQL refuses to run as root, so root runs it as `nobody`. */
const NOBODY = { uid: 65534, gid: 65534 };

/**
 * Starts a server on a socket file, with settings such as `{ timezone: "Europe/Berlin" }`. It gives
 * `connect()` for a client, `config` for a pool or another process, and `stop()`. With the `config`
 * of a primary, the server is a streaming replica of that.
 */
export async function startPostgres(context, settings = {}, primary = undefined) {
  needs(context, "initdb", "postgres");
  const cwd = scratchFolder();
  const isRoot = process.getuid() === 0;
  if (isRoot) chownSync(cwd, NOBODY.uid, NOBODY.gid);
  const options = { cwd, env: { LC_ALL: "C" }, ...(isRoot && NOBODY) };
  const config = { host: cwd, port: 5432, user: "postgres", database: "postgres", ssl: false };

  const [program, ...setUp] = primary
    ? ["pg_basebackup", "-h", primary.host, "-p", primary.port, "-R", "-c", "fast"]
    : ["initdb", "-A", "trust", "-E", "UTF8"];
  const made = start(program, [...setUp, "-D", "data", "-U", config.user, "--no-sync"], options);
  expect(await made.done).toMatchObject({ code: 0 });

  // With no address to listen on, the port only names the socket file.
  const all = { listen_addresses: "", port: config.port, fsync: "off", ...settings };
  const flags = Object.entries(all).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
  const server = start("postgres", ["-D", "data", "-k", cwd, ...flags], options);
  // Unlike SIGKILL, this lets the server end its children and free its shared memory.
  const stop = () => (server.kill("SIGQUIT"), server.done);
  onTestFinished(stop);
  await expect.poll(() => server.output.stderr).toMatch(/ready to accept (read-only )?connections/);

  async function connect() {
    const client = new pg.Client(config).on("error", () => {});
    onTestFinished(() => client.end());
    await client.connect();
    return client;
  }
  return { config, connect, stop };
}
