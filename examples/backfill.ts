// Eight workers fill a new column, and keep the database busy for only a share of the time. They
// also wait while the replica is behind. Ctrl-C lets the batch under way finish.
//   npx tsx examples/backfill.ts [--share 25%] [--rows 50000]
//
// Several processes keep one share between them through Redis. Each takes its part of the batches:
//   npx tsx examples/backfill.ts --redis redis://localhost --part 1/2 &
//   npx tsx examples/backfill.ts --redis redis://localhost --part 2/2
import { parseArgs } from "node:util";
import { NiceSleep, redisStore, sleep, Stopwatch, TimeValue } from "timevalue";

const [WORKERS, BATCH_ROWS] = [8, 500];

const { values } = parseArgs({
  options: {
    share: { type: "string", default: "25%" },
    rows: { type: "string", default: "50000" },
    redis: { type: "string" },
    part: { type: "string", default: "1/1" },
  },
});
const rowCount = Number(values.rows);
if (!Number.isSafeInteger(rowCount) || rowCount < 1) throw new Error("--rows takes a count");
const [part = NaN, parts = NaN] = /^(\d+)\/(\d+)$/.exec(values.part)?.slice(1).map(Number) ?? [];
if (!(part >= 1 && part <= parts)) throw new Error("--part takes a part such as 2/4");

// Only this option needs the package `redis`.
const client = values.redis
  ? (await import("redis")).createClient({ url: values.redis })
  : undefined;
await client?.on("error", (error) => console.warn(`backfill: ${error}`)).connect();

/** Stands for a database. Like a real one, it counts the time of all its queries. */
const db = {
  activeTime: TimeValue.ZERO,
  async update(firstId: number, lastId: number): Promise<number> {
    const count = lastId - firstId + 1;
    const time = await sleep(TimeValue.fromMicros(20 * count));
    db.activeTime = db.activeTime.add(time);
    return count;
  },
  replicaLagSeconds: async (): Promise<number> => 0.2,
};

const stop = new AbortController();
process.once("SIGINT", () => stop.abort(new Error("interrupted")));
const throttle = new NiceSleep({
  share: values.share,
  loadFunction: db.replicaLagSeconds,
  maxLoad: 5,
  overLoad: "wait",
  signal: stop.signal,
  store: client && redisStore(client, "backfill"),
});

const watch = new Stopwatch();
let [nextId, rowsDone] = [1 + (part - 1) * BATCH_ROWS, 0];

async function worker(): Promise<void> {
  while (nextId <= rowCount) {
    const [firstId, lastId] = [nextId, Math.min(nextId + BATCH_ROWS - 1, rowCount)];
    nextId += parts * BATCH_ROWS;
    const count = await throttle.run(() => db.update(firstId, lastId));
    rowsDone += count;
  }
}

function progress(): string {
  const share = db.activeTime.mul(100).ratio(watch.elapsed()).toFixed(1);
  return `${rowsDone} of ${rowCount} rows, database busy ${share}% of the time`;
}

function drawProgress(): void {
  const { waiting, sleeping } = throttle;
  const held = sleeping?.reason === "load" ? " for the replica" : "";
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${progress()}, ${waiting} wait${held}`);
}

const drawing = setInterval(drawProgress, 100);
// The first failure stops the other workers too.
await Promise.all(
  Array.from({ length: WORKERS }, () => worker().catch((error) => stop.abort(error))),
);
clearInterval(drawing);
client?.destroy();
if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
console.log(progress());
if (stop.signal.aborted) {
  console.error(`backfill: ${(stop.signal.reason as Error).message}`);
  process.exitCode = 1;
}
