// One process of a fleet, with 8 workers. It prints when each of its jobs began and ended.
import { Redis } from "ioredis";
import pg from "pg";
import { monotonic, NiceSleep, redisStore, sleep } from "timevalue";

const { path, jobMs, fromMs, toMs } = JSON.parse(process.argv[2]);
const [client, pool] = [new Redis({ path }), process.env.PGHOST && new pg.Pool()];
const query = () =>
  pool ? pool.query("SELECT pg_sleep($1)", [jobMs / 1000]) : sleep(`${jobMs}ms`);
await query();
await sleep(`${Math.max(fromMs - Date.now(), 0)}ms`);

const [store, signal] = [redisStore(client, `fleet:${jobMs}`), AbortSignal.timeout(toMs - fromMs)];
const { run } = new NiceSleep({ share: "25%", store, signal });
const jobs = [];
async function job() {
  const start = monotonic();
  await query();
  jobs.push({ start, end: monotonic() });
}
async function work() {
  for (;;) await run(job);
}
await Promise.allSettled(Array.from({ length: 8 }, work));
await Promise.all([client.quit(), pool?.end()]);
console.log(JSON.stringify(jobs));
