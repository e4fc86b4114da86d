// The summed time of all jobs at a share of 25%, timed from outside the throttle, for each way in
// which programs call it. Where PostgreSQL is at hand, its own count of active time is shown too.
import { setTimeout } from "node:timers/promises";
import pLimit from "p-limit";
import { NiceSleep, Stopwatch, systemClock, TimeValue, type Clock } from "timevalue";
import { ManualClock } from "timevalue/testing";
import { openPool } from "./postgres.js";
import { percent, printTable } from "./report.js";

const SHARE = "25%";
const JOB_COUNT = 120;
const WORKER_COUNTS = [1, 4, 16, JOB_COUNT];

type Query = () => Promise<unknown>;
type Job = (throttle: NiceSleep, query: Query) => Promise<unknown>;

const JOBS: Record<string, Job> = {
  "one query": (_, query) => query(),
  "`run` three deep": ({ run }, query) => run(() => run(query)),
  "`run` side by side, three deep": ({ run }, query) =>
    run(() => Promise.all([run(query), run(query)])),
  "`maybeSleep` three deep": (throttle, query) =>
    throttle.run(() =>
      throttle.run(async () => {
        for (let left = 2; left > 0; left--) await query().then(() => throttle.maybeSleep());
      }),
    ),
};

/**
 * Gives all jobs to so many workers, and returns the time until the last job has been slept for.
 * With as many workers as jobs, that is `Promise.all`.
 */
async function timeOf(job: Job, query: Query, workers: number, clock: Clock): Promise<TimeValue> {
  const throttle = new NiceSleep({ share: SHARE, clock });
  const watch = new Stopwatch(clock);
  let left = JOB_COUNT;
  const work = async (): Promise<void> => {
    while (left-- > 0) await throttle.run(() => job(throttle, query));
  };
  await Promise.all(Array.from({ length: workers }, work));
  return throttle.run(() => watch.elapsed());
}

interface Server {
  readonly clock?: Clock;
  readonly connections?: number;
  readonly answer?: (count: number) => Promise<unknown>;
}

/** A query takes 5 to 15 ms, unless `answer` says otherwise. The wait for a connection is not in it. */
async function summedShare(job: Job, workers: number, server: Server): Promise<string> {
  const { clock = systemClock, answer = (count) => setTimeout(5 + ((count * 7) % 11)) } = server;
  const pool = pLimit(server.connections ?? Infinity);
  let [count, busy] = [0, TimeValue.ZERO];
  const query = (): Promise<void> =>
    pool(async () => {
      const watch = new Stopwatch(clock);
      await answer(count++);
      busy = busy.add(watch.elapsed());
    });
  const elapsed = await timeOf(job, query, workers, clock);
  return percent(busy.ratio(elapsed));
}

/** The share by `pg_stat_database`, to which a connection adds its time when it ends. */
async function postgresShare(job: Job, workers: number): Promise<string> {
  const admin = openPool(1);
  const activeTime = async (): Promise<TimeValue> => {
    await setTimeout(300);
    const { rows } = await admin.query(
      "SELECT active_time AS ms FROM pg_stat_database WHERE datname = current_database()",
    );
    return TimeValue.fromMillis(rows[0]!.ms);
  };
  const [before, pool] = [await activeTime(), openPool(16)];
  const elapsed = await timeOf(
    job,
    () => pool.query("SELECT pg_sleep(0.02)"),
    workers,
    systemClock,
  );
  await pool.end();
  const share = (await activeTime()).sub(before).ratio(elapsed);
  await admin.end();
  return percent(share);
}

/** Prints the shares. With PGHOST set, it also sends queries to that server, which must be idle. */
export async function shares(): Promise<void> {
  const row = async (name: string, job: Job, server = (): Server => ({})): Promise<string[]> => [
    name,
    ...(await Promise.all(WORKER_COUNTS.map((count) => summedShare(job, count, server())))),
  ];
  const plain = JOBS["one query"]!;
  const rows = await Promise.all([
    ...Object.entries(JOBS).map(([name, job]) => row(name, job)),
    row("one query, on a pool of 2", plain, () => ({ connections: 2 })),
  ]);
  rows.push(
    await row("30 s each, on a ManualClock", plain, () => {
      const clock = new ManualClock();
      return { clock, answer: () => clock.sleep("30s") };
    }),
  );
  if (process.env.PGHOST) {
    const cells = ["20 ms each, by PostgreSQL's `active_time`"];
    for (const count of WORKER_COUNTS) cells.push(await postgresShare(plain, count));
    rows.push(cells);
  }
  const header = ["jobs", "1 worker", "4", "16", "`Promise.all`"];
  printTable(`The summed time of ${JOB_COUNT} jobs at ${SHARE}`, [header, ...rows]);
}
