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
export type Send = (
  isWhole: boolean,
  script: string,
  key: string,
  args: string[],
) => PromiseLike<unknown>;

interface OldCluster {
  sendCommand(key: string, isReadonly: boolean, args: string[]): PromiseLike<unknown>;
}

/** The way to send a script with this client. One that cannot is a TypeError. */
export function senderFor(client: RedisClient): Send {
  const canEval =
    hasMethods(client, ["eval", "evalSha"]) || hasMethods(client, ["eval", "evalsha"]);
  // Upstash's HTTP client takes other arguments, and its errors would pass for an outage.
  if (!canEval || hasMethods(client, ["createScript"])) {
    throw new TypeError("redisStore takes a connected client of redis or ioredis, and then a key");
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
