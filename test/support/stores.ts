// The stores, each on a clock whose sleeps stay pending. Redis is the real server running the real
// scripts, which are only handed that clock's time in place of its own, and whose keys do not expire.
import { createHash } from "node:crypto";
import { redisStore, threadStore } from "../../src/index.js";
import { PendingClock, settle, us } from "./pending-clock.js";
import { CLIENTS, startRedis } from "./redis.js";

const PRELUDE = `local real, micros = redis, table.remove(ARGV)
local redis = { pcall = real.pcall, call = function(name, key, value, ...)
  if name == "TIME" then return { 1797800000, micros } end
  if name == "PEXPIRE" then return 1 end
  if name == "SET" then return real.call(name, key, value) end
  if value == nil then return real.call(name, key) end
  return real.call(name, key, value, ...)
end }
`;

const sha1 = (text) => createHash("sha1").update(text).digest("hex");

/** Each resolves to a function that makes a new clock and a new store on it. */
export const STORES = {
  own: async () => () => ({ clock: new PendingClock() }),
  thread: async () => () => ({ clock: new PendingClock(), store: threadStore() }),
  async redis(context) {
    const real = await CLIENTS.ioredis.connect(await startRedis(context));
    const [digests, keys] = [new Map(), { count: 0 }];
    return () => {
      const replies = [];
      const clock = new PendingClock(async () => {
        for (await settle(); replies.length > 0; await settle()) {
          await Promise.allSettled(replies.splice(0));
        }
      });
      const send = (script, ...args) =>
        replies[replies.push(real.eval(PRELUDE + script, ...args, String(clock.time))) - 1];
      const client = {
        eval: (script, ...args) => (digests.set(sha1(script), script), send(script, ...args)),
        evalsha: (digest, ...args) =>
          digests.has(digest) ? send(digests.get(digest), ...args) : Promise.reject("NOSCRIPT"),
      };
      return { clock, client, store: redisStore(client, `key${keys.count++}`) };
    };
  },
};

/**
 * Stands between the Redis store and its server. `sent` gets the key of each command.
 * `link` can fail commands, hold them until a promise resolves, or delay their replies.
 */
export function tap({ clock, client }) {
  const [sent, link, send] = [[], { isDown: false, replyMs: 0 }, client.evalsha];
  const wait = (ms) => clock.sleep(us(ms * 1000), new AbortController());
  client.evalsha = (...args) => {
    sent.push(args[2]);
    const { delay } = link;
    if (delay) return delay.then(() => send(...args));
    if (link.isDown) return Promise.reject(new Error("down"));
    if (link.replyMs === 0) return send(...args);
    const late = wait(link.replyMs);
    return send(...args).then((reply) => late.then(() => reply));
  };
  return { sent, link, wait, millis: () => Number(clock.time / 1000n) };
}

/** Makes a call every 2 ms, with a signal that aborts after 500 ms of the clock. */
export async function overload(clock, millis, call) {
  const controllers = [];
  for (let at = 0; at < millis; at += 2) {
    if (controllers.push(new AbortController()) > 250) controllers.shift().abort();
    call(controllers.at(-1).signal).catch(() => {});
    await clock.advance("2ms");
  }
}

/** How long a take would wait, as `maxWait: 0` tells. If that is zero, the take has passed. */
export const waitOf = (limit, cost) =>
  limit.take(cost, { maxWait: 0 }).then(
    () => us(0),
    (error) => error.retryAfter ?? Promise.reject(error),
  );
