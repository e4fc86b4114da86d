// A real redis-server for one test, and clients of it. All of them end with the test.
import { join } from "node:path";
import Redis from "ioredis";
import { expect, onTestFinished } from "vitest";
import { scratchFolder, start } from "./child.js";
import { needs } from "./needs.js";
import { freePort } from "./ports.js";

/** Starts a server on a socket file. `restart` brings it back, empty, after it was ended. */
export async function startRedis(context, ...options) {
  needs(context, "redis-server");
  const cwd = scratchFolder();
  const server = {
    path: join(cwd, "socket"),
    async restart() {
      const args = ["--port", "0", "--unixsocket", server.path, "--save", "", ...options];
      server.process = start("redis-server", args, { cwd });
      await expect.poll(() => server.process.output.stdout).toMatch(/ready to accept/i);
    },
  };
  await server.restart();
  return server;
}

/** A new server, a client of that name, one to inspect it with, and an abort at the test's end. */
export async function startWithClients(context, name) {
  const server = await startRedis(context);
  const [client, admin] = [
    await CLIENTS[name].connect(server),
    await CLIENTS.ioredis.connect(server),
  ];
  const controller = new AbortController();
  onTestFinished(() => controller.abort());
  const serverMicros = () => admin.time().then(([sec, usec]) => sec * 1e6 + Number(usec));
  return { server, client, admin, controller, serverMicros };
}

/** Starts a cluster of two nodes with half the slots each, on the loopback address. It fills `nodes`. */
export async function startCluster(context, nodes = []) {
  for (const firstSlot of [0, 8192]) {
    const [data, bus] = [await freePort(), await freePort()];
    await Promise.all([data.release(), bus.release()]);
    const { path, process } = await startRedis(
      context,
      ...["--bind", "127.0.0.1", "--port", data.port, "--cluster-port", bus.port],
      ...["--cluster-enabled", "yes", "--cluster-announce-ip", "127.0.0.1"],
    );
    const admin = await CLIENTS.ioredis.connect({ path });
    await admin.cluster("ADDSLOTSRANGE", firstSlot, firstSlot + 8191);
    await admin.cluster("SET-CONFIG-EPOCH", nodes.length + 1);
    if (nodes[0]) await admin.cluster("MEET", "127.0.0.1", nodes[0].port, nodes[0].busPort);
    nodes.push({ admin, process, port: data.port, busPort: bus.port });
  }
  for (const { admin } of nodes) {
    await expect.poll(() => admin.cluster("INFO")).toContain("cluster_state:ok");
  }
  return { host: "127.0.0.1", port: nodes[0].port };
}

/** Connects a client, which ends with the test. */
export async function connected(client) {
  onTestFinished(
    () => void (client.isOpen === false || (client.destroy ?? client.disconnect).call(client)),
  );
  await client.on("error", () => {}).connect();
  return client;
}

/** Each gives up on a command as soon as the connection is lost, and tries to connect again. */
export const CLIENTS = {
  redis: {
    // It is slow to load, and many files need only the other client.
    connect: async ({ path }) =>
      connected(
        (await import("redis")).createClient({
          socket: { path, reconnectStrategy: 20 },
          disableOfflineQueue: true,
        }),
      ),
    cluster: async (socket) =>
      connected((await import("redis")).createCluster({ rootNodes: [{ socket }] })),
  },
  ioredis: {
    connect: ({ path }) =>
      connected(
        new Redis({ path, lazyConnect: true, maxRetriesPerRequest: 0, retryStrategy: () => 20 }),
      ),
    cluster: (node) => connected(new Redis.Cluster([node], { lazyConnect: true })),
  },
};
