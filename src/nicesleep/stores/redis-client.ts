// The ways in which Redis clients send a script.
import { hasMethods } from "../../value/internal.js";

/** A client or cluster client of `redis` or of `ioredis`, as far as it is used. */
export type RedisClient =
  | Record<
      "eval" | "evalSha",
      (script: string, options: { keys: string[]; arguments: string[] }) => PromiseLike<unknown>
    >
  | Record<
      "eval" | "evalsha",
      (script: string, keyCount: number, ...args: string[]) => PromiseLike<unknown>
    >;

/** Sends a whole script by EVAL, or else its digest by EVALSHA. */
type Send = (isWhole: boolean, script: string, key: string, args: string[]) => PromiseLike<unknown>;

interface OldCluster {
  sendCommand(key: string, isReadonly: boolean, args: string[]): PromiseLike<unknown>;
}

/** The way to send a script with this client. One that cannot is a TypeError. */
export function senderFor(client: RedisClient): Send {
  const remedy = remedyFor(client);
  if (remedy !== undefined) {
    throw new TypeError(`redisStore takes a connected client of redis or ioredis, ${remedy}`);
  }
  // The cluster client of redis 4 overlooks a script's key, and picks a node at random.
  if (hasMethods(client, ["getSlotMaster"]) && !hasMethods(client, ["withCommandOptions"])) {
    const cluster = client as unknown as OldCluster;
    return (isWhole, script, key, args) =>
      cluster.sendCommand(key, false, [isWhole ? "EVAL" : "EVALSHA", script, "1", key, ...args]);
  }
  return "evalSha" in client
    ? (isWhole, script, key, args) =>
        client[isWhole ? "eval" : "evalSha"](script, { keys: [key], arguments: args })
    : (isWhole, script, key, args) => client[isWhole ? "eval" : "evalsha"](script, 1, key, ...args);
}

/** What to do about a client that is known not to work. Some have methods of the right names. */
function remedyFor(client: unknown): string | undefined {
  if (!hasMethods(client, ["eval", "evalSha"]) && !hasMethods(client, ["eval", "evalsha"])) {
    return "and then a key";
  }
  const { options, constructor, evalsha, EVALSHA } = client as {
    options?: { legacyMode?: boolean };
    constructor?: { name: string };
  } & Record<"evalsha" | "EVALSHA", unknown>;
  if (options?.legacyMode) return "not one in legacy mode; pass client.v4";
  if (constructor?.name === "RedisLegacyClient") {
    return "not a legacy one; pass the client that legacy() was called on";
  }
  if (evalsha && evalsha === EVALSHA) return "not one with callbacks; use redis 4 or later";
  if (hasMethods(client, ["createScript", "evalshaRo"])) {
    return "not Upstash's HTTP client; connect one of those to the database's rediss: address";
  }
  return undefined;
}
