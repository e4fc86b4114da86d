// Real HTTP servers for one test, on the loopback address.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { scratchFolder, start } from "./child.js";
import { needs } from "./needs.js";
import { freePort } from "./ports.js";

/** Resolves to the address of a server that answers with `handler`. */
export async function serve(handler) {
  const server = createServer(handler);
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

/** Resolves to the address of an nginx with one `limit_req`, which counts each path apart. */
export async function startNginx(context, rate, burst = "") {
  needs(context, "nginx");
  const [cwd, { port, release }] = [scratchFolder(), await freePort()];
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  writeFileSync(
    join(cwd, "nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; error_log stderr crit; events {}
    http {
      access_log off; ${folders.map((name) => `${name}_temp_path ${name};`).join(" ")}
      limit_req_zone $uri zone=api:1m ${rate}; limit_req_status 429;
      server { listen 127.0.0.1:${port}; location / { limit_req zone=api ${burst}; empty_gif; } }
    }`,
  );
  await release();
  start("nginx", ["-p", cwd, "-c", "nginx.conf", "-e", "stderr"]);
  const url = `http://127.0.0.1:${port}`;
  await expect.poll(() => fetch(url).then(({ status }) => status, String)).toBe(200);
  return url;
}
