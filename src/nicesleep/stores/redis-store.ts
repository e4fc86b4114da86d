// The value under the key is `timevalue:1:<spent>:<written>`, two Unix times in microseconds by the
// server's clock. Users' servers hold it, so every later release must read format 1.
import { nodeFor } from "../../hires/internal.js";
import { hasMethods, quote } from "../../value/internal.js";
import { failure } from "../callbacks.js";
import { MOST_MADE_UP } from "../rate/gcra.js";
import { checkShared, pastSharedRange, register } from "./handle.js";
import type { Outcome, RateLimitStore, RemoteStore } from "./handle.js";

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

const [DONE, TOO_LARGE, FOREIGN] = [0, 1, 2];

// The step of gcra.ts, for a list of demands. Lua's numbers are doubles, exact up to 2^53, but its
// own conversion to text keeps 14 digits. A value written in the future means that the clock was
// set back, so its time goes back as far.
const SCRIPT = `local clock = redis.call("TIME")
local now, most = clock[1] * 1000000 + clock[2], 9007199254740991
local value, spent, changed = redis.pcall("GET", KEYS[1]), -math.huge, false
if type(value) == "table" then
  if not string.find(value.err, "WRONGTYPE") then return value end
  value = ""
end
if value then
  local time, written = string.match(value, "^timevalue:1:(%-?%d+):(%d+)$")
  if not time or math.abs(time) > most or written + 0 > most then return {0, 0, ${FOREIGN}} end
  spent, changed = time - math.max(written - now, 0), written + 0 > now
end
local action, status, passed, wait, depth = ARGV[1], ${DONE}, 0, 0, 0
for i = 2, #ARGV, 3 do
  local charge = ARGV[i] + 0
  depth = ARGV[i + 1] + 0
  local from = math.max(spent, now - ARGV[i + 2] - depth)
  local after = action == "hold" and math.max(spent, now + charge) or from + charge
  if action == "try" or action == "book" then wait = from + math.min(charge, depth) - now end
  if wait > 0 and action == "try" then break end
  if after > most then status = ${TOO_LARGE} break end
  spent, changed = after, true
  if wait > 0 then break end
  passed = passed + 1
end
if changed then
  local life = math.ceil(math.max(spent - now + depth, 0) / 1000) + ${MOST_MADE_UP / 1000 + 1}
  local text = string.format("timevalue:1:%.0f:%.0f", spent, now)
  redis.call("SET", KEYS[1], text, "PX", life)
end
if passed == 1 and status == ${DONE} then return wait end
return {wait, passed, status}`;

/**
 * A budget for processes and hosts, under one key and by the server's clock. When Redis fails,
 * calls reject with its error as the `cause`, as soon as the client gives up on them.
 */
export function redisStore(client: RedisClient, key: string): RateLimitStore {
  if (!hasMethods(client, ["eval", "evalSha"]) && !hasMethods(client, ["eval", "evalsha"])) {
    throw new TypeError("redisStore takes a connected client of redis or ioredis, and then a key");
  }
  if (typeof key !== "string" || key === "") {
    throw new TypeError(`The key must be text that is not empty, not ${quote(key)}`);
  }
  const { createHash } = nodeFor("redisStore").getBuiltinModule("node:crypto");
  const digest = createHash("sha1").update(SCRIPT).digest("hex");
  const send = (isWhole: boolean, args: string[]): PromiseLike<unknown> => {
    const script = isWhole ? SCRIPT : digest;
    return "evalSha" in client
      ? client[isWhole ? "eval" : "evalSha"](script, { keys: [key], arguments: args })
      : client[isWhole ? "eval" : "evalsha"](script, 1, key, ...args);
  };
  const store: RemoteStore = {
    isRemote: true,
    check: checkShared,
    async spend(action, demands) {
      const args: string[] = [action];
      for (const { charge, depth, lead } of demands) {
        args.push(charge.toString(), depth.toString(), lead.toString());
      }
      for (let isWhole = false; ; isWhole = true) {
        let reply: unknown;
        try {
          reply = await send(isWhole, args);
        } catch (cause) {
          if (!isWhole && String(cause).includes("NOSCRIPT")) continue;
          throw failure("Redis", cause);
        }
        return readReply(reply, key);
      }
    },
  };
  return register({ kind: "redis" }, store);
}

/** A client may be set to give numbers as text. */
function readReply(reply: unknown, key: string): Outcome {
  const numbers = Array.isArray(reply) ? reply.map(Number) : [Number(reply)];
  // The usual reply is one number, which costs the least to send and to read.
  const [wait = 0, passed = 1, status = DONE] = numbers;
  if (Number.isNaN(wait)) throw new TypeError(`Redis gave the reply ${quote(reply)}`);
  if (status === DONE) return { passed, wait };
  if (status === TOO_LARGE) return { passed, wait: 0, refusal: pastSharedRange() };
  throw new Error(
    `The Redis key ${quote(key)} holds something other than a rate limit of format 1, ` +
      "and was left as it is; choose another key",
  );
}
