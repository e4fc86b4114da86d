// The value under the key is `timevalue:1:<spent>:<written>`, two Unix times in microseconds by the
// server's clock. Users' servers store it, so every later release must read format 1.
import type { Int } from "../../../value/internal.js";
import { foreignKey, type RedisKey } from "../../stores/redis-key.js";
import { MOST_LATENESS } from "../lateness.js";
import { ANY_WAIT, type Demand, type Reply } from "./budget-store.js";

const OUTCOMES = ["reserved", "refused", "out of range"] as const;
const [RESERVED, REFUSED, OUT_OF_RANGE, FOREIGN] = [0, 1, 2, 3];

// The step of gcra.ts, for a list of demands. Lua's numbers are doubles, exact up to 2^53, but its
// own conversion to text keeps 14 digits, so the script formats them itself.
//
// If `written` is 5 s in the future, the server's clock was set back. `spent` then goes back by 5 s
// too, or every take would wait that much longer. The key expires once the bucket is full again.
//
// ARGV[1] is empty, or the time from now to the end of a hold, up to which the budget is spent first.
// Four numbers follow for each demand.
//
// The reply is `{wait, passed, status}`. In the usual case one take has passed, and the reply is only
// its wait, because one number is quicker to send and to read than a list.
const SCRIPT = `local clock = redis.call("TIME")
local now, most = clock[1] * 1000000 + clock[2], ${ANY_WAIT}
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
if ARGV[1] ~= "" then spent, changed = math.max(spent, math.min(now + ARGV[1], most)), true end
local status, passed, wait, depth = ${RESERVED}, 0, 0, 0
for i = 2, #ARGV, 4 do
  local charge = ARGV[i] + 0
  depth = ARGV[i + 1] + 0
  local from = math.max(spent, now - ARGV[i + 2] - depth)
  local after = from + charge
  wait = from - now + math.min(charge, depth)
  if ARGV[i + 3] ~= "" and wait > ARGV[i + 3] + 0 then status = ${REFUSED} break end
  if after > most then status = ${OUT_OF_RANGE} break end
  spent, changed = after, true
  if wait > 0 then break end
  passed = passed + 1
end
if changed then
  local life = math.ceil(math.max(spent - now + depth, 0) / 1000) + ${MOST_LATENESS / 1000 + 1}
  local text = string.format("timevalue:1:%.0f:%.0f", spent, now)
  redis.call("SET", KEYS[1], text, "PX", life)
end
if passed == 1 and status == ${RESERVED} then return wait end
return {math.min(wait, most), passed, status}`;

/** The step on Redis, which keeps its own time. So a hold is given as the time until its end. */
export async function reserveOnRedis(
  store: RedisKey,
  demands: readonly Demand[],
  heldFor: Int | undefined,
): Promise<Reply> {
  const args = [heldFor?.toString() ?? ""];
  for (const { charge, depth, lateness, maxWait } of demands) {
    const limit = maxWait === ANY_WAIT ? "" : maxWait.toString();
    args.push(charge.toString(), depth.toString(), lateness.toString(), limit);
  }
  const [wait = 0, passed = 1, status = RESERVED] = await store.run(SCRIPT, store.key, args);
  const next = OUTCOMES[status];
  if (next) return { wait, passed, next };
  throw foreignKey(store.key, "a rate limit of format 1");
}
