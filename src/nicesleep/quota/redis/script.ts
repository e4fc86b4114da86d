// A key's limit on Redis, in one sorted set. Users' servers store it, so every later release must read
// format 1, which CONTRIBUTING.md describes. All times are Unix microseconds by the server's clock.
//
//   -inf                timevalue:quota:1:<used>:<running>:<held>:<written>:<skew>  and the claims
//   end of lease + per  r:<id>:<cost>   a job under way
//   end of job + per    e:<id>:<cost>   a job that has ended
//
// A line whose head is refused leaves a claim, and later askers leave room for older claims. Without
// them, small costs would keep a large one out for ever. The times in a refusal count those claims,
// except the time that is certain, since those who made them may give up.
//
// ARGV is the action, the limit, `per` and the length of a lease, and then:
//   start     the line's id, and each job's id and cost
//   renew     each job's id and cost
//   end       each job's id, cost and final cost
//   unclaim   the line's id
//   hold      the length
//   read      nothing

/** The first number of a reply, if the key contains something else. */
export const FOREIGN = -1;

/** The reply to "start": see `ACT`. */
export type StartReply = [granted: number, room: number, ...refusal: number[]];

/** The most jobs in one command, and entries read in one step, so that no call takes long. */
export const MOST_JOBS = 100;
const MOST_ENTRIES = 400;
const MOST_CLAIMS = 100;

/** A line that waits asks at least once a second. Its claim lasts for a second after it should have. */
const LONGEST_PAUSE = 1_000_000;

// Reads the header, and removes the costs and claims that have expired. `now` is never before the last
// write: if the server's clock was set back, the skew grows by as much, so that nobody stalls.
// `text` is needed because Lua's own conversion of a number keeps only 14 digits.
const READ = `local key, action, limit, per, lease = KEYS[1], ARGV[1], ARGV[2] + 0, ARGV[3] + 0, ARGV[4] + 0
local function text(number) return string.format("%.0f", number) end
local function costOf(entry) return string.match(entry, "%d+$") + 0, string.sub(entry, 1, 1) == "r" end

local found = redis.pcall("ZRANGE", key, 0, 0)
if found.err then return string.find(found.err, "WRONGTYPE") and {${FOREIGN}} or found end
local header = found[1]
local used, running, held, written, skew, claimed = string.match(
  header or "timevalue:quota:1:0:0:0:0:0", "^timevalue:quota:1:(%d+):(%d+):(%d+):(%d+):(%d+)(.*)$")
if not used or string.gsub(claimed, ";%w+,%d+,%d+", "") ~= "" then return {${FOREIGN}} end
used, running, held = used + 0, running + 0, held + 0

local clock = redis.call("TIME")
local time = clock[1] * 1000000 + clock[2]
local now = math.max(time + skew, written + 0)

local claims = {}
for id, cost, ends in string.gmatch(claimed, ";(%w+),(%d+),(%d+)") do
  if ends + 0 > now then claims[#claims + 1] = {id = id, cost = cost + 0, ends = ends + 0} end
end
local function placeOf(id)
  for place, claim in ipairs(claims) do if claim.id == id then return place end end
  return #claims + 1
end
local function count(cost, isLease)
  used, running = used + cost, running + (isLease and cost or 0)
end

local expired = redis.call("ZRANGEBYSCORE", key, 0, text(now), "LIMIT", 0, ${MOST_ENTRIES})
if #expired > 0 then redis.call("ZREM", key, unpack(expired)) end
for _, entry in ipairs(expired) do
  local cost, isLease = costOf(entry)
  count(-cost, isLease)
end
local isBehind = #expired == ${MOST_ENTRIES}
`;

const LEASES = `local function leaseOf(i) return "r:" .. ARGV[i] .. ":" .. ARGV[i + 1] end
local function keepLease(i)
  local isNew = redis.call("ZADD", key, text(now + lease + per), leaseOf(i)) == 1
  if isNew then count(ARGV[i + 1] + 0, true) end
end
`;

// `outlook` is for a cost that does not fit, with older claims of `ahead` in all. It gives:
//   certainAt    the cost is sure not to fit before this, even if the running jobs lower theirs to 0
//   expectedAt   it fits then, if no cost is corrected and no claim is given up
//   lookAt       when to ask again
//   aloneAt      it would fit then without the claims
// It reads at most 400 entries, and if it needs more, its times are too early. A time more than `per`
// away is that of a lease, and the job may end at any moment. So `per` from now is expected instead.
const OUTLOOK = `local function outlook(cost, ahead)
  local excess = used + ahead - (limit - cost)
  local ofEnded, certainAt, expectedAt, aloneAt = used - running - (limit - cost), now, now, now
  local most = math.min(math.max(excess, 0), ${MOST_ENTRIES})
  local entries = redis.call("ZRANGEBYSCORE", key, 0, "+inf", "WITHSCORES", "LIMIT", 0, most)
  for i = 1, #entries, 2 do
    local freed, isLease = costOf(entries[i])
    if excess > 0 then expectedAt = entries[i + 1] + 0 end
    if excess > ahead then aloneAt = entries[i + 1] + 0 end
    if ofEnded > 0 then certainAt = entries[i + 1] + 0 end
    excess, ofEnded = excess - freed, ofEnded - (isLease and 0 or freed)
  end
  local lookAt = expectedAt
  if ahead > limit - cost then expectedAt, lookAt = math.huge, math.huge end
  expectedAt = math.min(expectedAt, now + per)
  return math.max(certainAt, held), math.max(expectedAt, held), math.max(lookAt, held), math.max(aloneAt, held)
end
`;

// The reply to "start" is how many jobs may start, and the room that is left. If a job is refused, the
// cost of the older claims and that job's outlook follow, with its times counted from now. A job whose
// lease is there already is not refused, since the client has only sent the command twice.
const ACT = `local function start(line)
  local started = 0
  for i = 6, #ARGV, 2 do
    local cost, place, ahead = ARGV[i + 1] + 0, placeOf(line), 0
    for older = 1, place - 1 do ahead = ahead + claims[older].cost end
    local fits = held <= now and used + ahead <= limit - cost
    if not fits and not redis.call("ZSCORE", key, leaseOf(i)) then
      local certainAt, expectedAt, lookAt, aloneAt = outlook(cost, ahead)
      lookAt = isBehind and now or math.min(lookAt, now + ${LONGEST_PAUSE})
      if place <= ${MOST_CLAIMS} then claims[place] = {id = line, cost = cost, ends = lookAt + ${LONGEST_PAUSE}} end
      return {started, limit - used, ahead, certainAt - now, expectedAt - now, lookAt - now, aloneAt - now}
    end
    table.remove(claims, place)
    keepLease(i)
    started = started + 1
  end
  return {started, limit - used}
end

local function finish(i)
  if redis.call("ZREM", key, leaseOf(i)) == 1 then count(-ARGV[i + 1], true) end
  local cost = math.min(ARGV[i + 2] + 0, ${Number.MAX_SAFE_INTEGER} - used)
  local entry = "e:" .. ARGV[i] .. ":" .. text(cost)
  if cost > 0 and per > 0 then count(cost * redis.call("ZADD", key, "NX", text(now + per), entry)) end
end

local reply = {0}
if action == "start" then
  reply = start(ARGV[5])
elseif action == "renew" then
  for i = 5, #ARGV, 2 do keepLease(i) end
elseif action == "end" then
  for i = 5, #ARGV, 3 do finish(i) end
elseif action == "unclaim" then
  table.remove(claims, placeOf(ARGV[5]))
elseif action == "hold" then
  held = math.max(held, now + ARGV[5])
else
  reply = {(held > now or #claims > 0) and 0 or math.max(limit - used, 0), isBehind and 1 or 0}
end
`;

// Writes the header back, and lets the key expire with its last cost, claim or hold. If none is
// left, there is no new header, and the key goes with the old one.
const WRITE = `local last = redis.call("ZRANGE", key, -1, -1, "WITHSCORES")
local ends = math.max(held, last[1] ~= header and last[2] + 0 or 0)
local parts = {string.format("timevalue:quota:1:%.0f:%.0f:%.0f:%.0f:%.0f", used, running, held, now, now - time)}
for _, claim in ipairs(claims) do
  parts[#parts + 1] = string.format("%s,%.0f,%.0f", claim.id, claim.cost, claim.ends)
  ends = math.max(ends, claim.ends)
end
local newHeader = (ends > now or last[1] ~= header) and table.concat(parts, ";")
if newHeader then redis.call("ZADD", key, "-inf", newHeader) end
if header and header ~= newHeader then redis.call("ZREM", key, header) end
if newHeader then redis.call("PEXPIRE", key, text(math.ceil(math.max(ends - now, 0) / 1000) + 1)) end
return reply`;

/** The one script: it reads the key and drops what has come free, acts, and writes the key. */
export const SCRIPT = READ + LEASES + OUTLOOK + ACT + WRITE;
