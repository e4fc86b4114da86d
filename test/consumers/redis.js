// Both Redis clients in Bun or Deno, on the socket file that it is given. It prints the checks that failed.
import { Redis } from "ioredis";
import { createClient } from "redis";
import { Quota, RateLimit, redisStore } from "timevalue";
import { failuresOf } from "./checks.js";

async function shares(client) {
  const [store, other] = [1, 2].map(() => redisStore(client, crypto.randomUUID()));
  const quotas = [1, 2].map(() => new Quota({ limit: 3, per: "1h", store }));
  for (const { run } of quotas) await run(() => {});
  const limit = new RateLimit({ rate: 1, per: "1h", burst: 3, store: other });
  await limit.take();
  const left = [await quotas[0].available(), await limit.available()];
  await client.quit();
  return left.join() === "1,2";
}

const path = process.argv[2];
const failures = await failuresOf({
  redis: async () => shares(await createClient({ socket: { path } }).connect()),
  ioredis: () => shares(new Redis({ path })),
});
console.log(JSON.stringify(failures));
