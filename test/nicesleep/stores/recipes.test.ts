// The code of docs/redis.md as it is printed, against the real server.
import { once } from "node:events";
import { createInterface } from "node:readline";
import { expect, test } from "vitest";
import * as timevalue from "../../../src/index.js";
import { start } from "../../support/child.js";
import { recipe, runRecipe } from "../../support/manual.js";
import { freePort } from "../../support/ports.js";
import { CLIENTS, startCluster, startRedis } from "../../support/redis.js";

const OPENING = recipe("redis.md", "Sharing a limit on Redis");
const withClient = (index) =>
  recipe("redis.md", "Clients and servers", index) +
  OPENING.replace(/^.*\b(createClient|await client)\b.*$/gm, "");

async function startServer(context, nodes) {
  const { port, release } = await freePort();
  await release();
  const server = await startRedis(context, "--bind", "127.0.0.1", "--port", port);
  nodes.push({ admin: await CLIENTS.ioredis.connect(server) });
  return { host: "127.0.0.1", port };
}

test.for([
  ["redis", OPENING, startServer],
  ["ioredis", withClient(0), startServer],
  ["a redis cluster", withClient(1), startCluster],
])(
  "with %s, calls work, fail while the connection is lost, and work again",
  async ([, code, startIt], context) => {
    const nodes = [];
    const { host, port } = await startIt(context, nodes);
    const child = start(process.execPath, [
      "--input-type=module",
      "-e",
      `const [url, fetchInvoice] = ["redis://${host}:${port}", (id) => id];
    ${code}
    const explain = ({ code, cause }) => (/timeout/i.test(cause?.constructor.name) ? "waited" : code);
    const call = () => getInvoice("invoice").catch(explain).then(console.log);
    process.stdin.on("data", call);
    await call();`,
    ]);
    const lines = createInterface({ input: child.stdout });
    const nextLine = () => Promise.race([once(lines, "line").then(String), child.done]);
    const call = () => (child.stdin.write("go"), nextLine());
    expect(await nextLine()).toBe("invoice");

    // The server keeps its data, but listens elsewhere on this machine.
    const listenOn = (address) =>
      Promise.all(nodes.map(({ admin }) => admin.config("SET", "bind", address)));
    await listenOn("127.0.0.2");
    for (const { admin } of nodes) await admin.client("KILL", "TYPE", "normal");
    expect([await call(), await call()]).toEqual(["ERR_STORE", "ERR_STORE"]);
    await listenOn(host);
    await expect.poll(call).toBe("invoice");
  },
);

test("a take can go on without Redis, but not past another error", async (context) => {
  const client = await CLIENTS.redis.connect(await startRedis(context));
  client.destroy();
  const store = timevalue.redisStore(client, "k");
  const take = (signal) => {
    const limit = new timevalue.RateLimit({ rate: 1, store, signal });
    return runRecipe(recipe("redis.md", "When Redis fails"), { limit }, '"went on"');
  };
  expect(await take()).toBe("went on");
  await expect(take(AbortSignal.abort("stop"))).rejects.toBe("stop");
});
