// One share for 4 processes of 8 workers, on a Redis server that this part starts. With PGHOST set,
// each job is a query on that server. All processes read the same monotonic clock.
import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { SpanSet, TimeValue } from "timevalue";
import { withRedis } from "./redis.js";
import { percent, printTable } from "./report.js";

const WORKER = fileURLToPath(new URL("fleet-worker.js", import.meta.url));

async function row(path: string, jobMs: number): Promise<string[]> {
  const fromMs = Date.now() + 2000;
  const task = JSON.stringify({ path, jobMs, fromMs, toMs: fromMs + 10_000 });
  const lists = await Promise.all(
    [1, 2, 3, 4].map(async () => {
      const { stdout } = await promisify(execFile)(process.execPath, [WORKER, task]);
      return JSON.parse(stdout) as { start: string; end: string }[];
    }),
  );
  const jobs = lists
    .flat()
    .map(({ start, end }) => ({ start: TimeValue.from(start), end: TimeValue.from(end) }))
    .sort((a, b) => TimeValue.compare(a.start, b.start));
  // The last job has not been slept for, so the time ends at its start.
  const busy = TimeValue.sum(jobs.slice(0, -1).map(({ start, end }) => end.sub(start)));
  const share = busy.ratio(jobs.at(-1)!.start.sub(jobs[0]!.start));
  const counts = lists.map((list) => list.length);
  const overlaps = SpanSet.from(jobs, { atLeast: 2 }).size;
  return [`${jobMs} ms`, percent(share), String(overlaps), counts.join(", ")];
}

/** Prints the summed time of all jobs in 10 s, where 25% was asked. */
export async function fleet(): Promise<void> {
  await withRedis(async (path) => {
    const rows = [["jobs of", "summed time", "overlaps", "jobs in each process"]];
    for (const jobMs of [2, 10, 100]) rows.push(await row(path, jobMs));
    printTable(`A fleet at 25%, on ${process.env.PGHOST ? "PostgreSQL" : "timers"}`, rows);
  });
}
