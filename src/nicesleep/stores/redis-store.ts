import { failure, builtinModule } from "../../hires/internal.js";
import { quote, refuseSurplus, unsupported, type Surplus } from "../../value/internal.js";
import { register, type Store, type RedisKey } from "./handle.js";
import { senderFor, type RedisClient } from "./redis-client.js";

const digests = new Map<string, string>();

/**
 * Makes a store for several processes or hosts, which share a limit by the server's clock. When
 * Redis fails, calls reject with the code `"ERR_STORE"`, as soon as the client gives up on them.
 */
export function redisStore(client: RedisClient, key: string, ...surplus: Surplus): Store {
  refuseSurplus(surplus, "; redisStore has no options");
  const send = senderFor(client);
  if (typeof key !== "string" || key === "") {
    throw new TypeError(`The key must be text that is not empty, not ${quote(key)}`);
  }
  const crypto = builtinModule("node:crypto");
  if (!crypto) throw unsupported("redisStore needs Node, and is not available in a browser");

  // A server that lacks the script answers NOSCRIPT, and must be sent all of it. If many commands on
  // one key get that answer, only the first sends it. The others try their digest once more, behind it.
  const loadingKeys = new Set<string>();
  const load = async (script: string, scriptKey: string, args: string[]): Promise<unknown> => {
    loadingKeys.add(scriptKey);
    try {
      return await send(true, script, scriptKey, args);
    } finally {
      loadingKeys.delete(scriptKey);
    }
  };
  const run: RedisKey["run"] = async (script, scriptKey, args, onReply) => {
    const digest = digests.get(script) ?? crypto.createHash("sha1").update(script).digest("hex");
    digests.set(script, digest);
    for (let misses = 0; ; misses++) {
      const isWhole = misses >= (loadingKeys.has(scriptKey) ? 2 : 1);
      try {
        const reply = await (isWhole
          ? load(script, scriptKey, args)
          : send(false, digest, scriptKey, args));
        onReply?.();
        return readNumbers(reply);
      } catch (cause) {
        if (isWhole || !String(cause).includes("NOSCRIPT")) throw storeFailure(cause);
        onReply?.();
      }
    }
  };
  return register({ kind: "redis" }, { kind: "redis", key, run });
}

/** The error for a key that contains something other than `what`. */
export function foreignKey(key: string, what: string): Error {
  const message =
    `The Redis key ${quote(key)} holds something other than ${what}, ` +
    "and was left as it is; choose another key";
  return Object.assign(new Error(message), { code: "ERR_STORE" });
}

function storeFailure(cause: unknown): Error {
  const error = Object.assign(failure("Redis", cause), { code: "ERR_STORE" });
  // Redis 7.0 and earlier do not say which command of a script was refused.
  if (/NOPERM|can't run this command|no permissions/i.test(error.message)) {
    error.message += " (its user needs TIME and the other commands that docs/redis.md lists)";
  }
  return error;
}

/** A client may be set to give numbers as text. */
function readNumbers(reply: unknown): number[] {
  const items: unknown[] = Array.isArray(reply) ? reply : [reply];
  const numbers = items.map((item) => parseInt(String(item)));
  if (numbers.length > 0 && !numbers.includes(NaN)) return numbers;
  throw new TypeError(`its client gave the reply ${quote(reply)}; use redis or ioredis`);
}
