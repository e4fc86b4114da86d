// The share that jobs get when they call their own throttle, at 25%, timed from outside it. With
// PGHOST set, the work is also done as queries on that server. BASELINE adds another build.
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { NiceSleep, sleep, Stopwatch, TimeValue } from "timevalue";
import { openPool } from "./postgres.js";
import { percent, printTable } from "./report.js";
import { runShape, SHAPES } from "./shapes.js";

type Query = (ms: number) => Promise<unknown>;

/** The class to measure, and a way to work on one connection, which ends with `end`. */
type Column = [Throttle: typeof NiceSleep, connect: () => { query: Query; end?(): unknown }];

const onTimers = (): { query: Query } => ({ query: (ms) => sleep(`${ms}ms`) });

function onPostgres(): { query: Query; end(): unknown } {
  const pool = openPool(1);
  return { query: (ms) => pool.query("SELECT pg_sleep($1)", [ms / 1000]), end: () => pool.end() };
}

async function shareOf(name: string, Throttle: typeof NiceSleep, work: Query): Promise<string> {
  const [throttle, watch] = [new Throttle({ share: "25%" }), new Stopwatch()];
  let busy = TimeValue.ZERO;
  const query = async (ms: number): Promise<void> => {
    const start = watch.elapsed();
    await work(ms);
    busy = busy.add(watch.elapsed().sub(start));
  };
  await runShape(name, { throttle, query, wait: (ms) => setTimeout(ms) });
  return percent(busy.ratio(watch.elapsed()));
}

/** How long a transaction of 310 ms lasts, with one inner call after its first 150 ms. */
async function lengthOf(
  isInLongJob: boolean,
  Throttle: typeof NiceSleep,
  query: Query,
): Promise<string> {
  const { run } = new Throttle({ share: "25%" });
  const transaction = async (): Promise<string> => {
    const watch = new Stopwatch();
    await query(150);
    await run(() => query(10));
    await query(150);
    return `${watch.elapsed().toMillis().toFixed(0)} ms`;
  };
  return run(isInLongJob ? () => query(3000).then(() => run(transaction)) : transaction);
}

/** All cells are measured side by side, as they mostly wait. */
export async function nesting(): Promise<void> {
  const { BASELINE, PGHOST } = process.env;
  const columns: Record<string, Column> = { timers: [NiceSleep, onTimers] };
  if (PGHOST) columns.PostgreSQL = [NiceSleep, onPostgres];
  if (BASELINE) {
    const { href } = pathToFileURL(`${BASELINE}/dist/index.js`);
    columns.baseline = [
      ((await import(href)) as { NiceSleep: typeof NiceSleep }).NiceSleep,
      onTimers,
    ];
  }
  const row = async (
    name: string,
    measure: (Throttle: typeof NiceSleep, query: Query) => Promise<string>,
  ) => {
    const cells = Object.values(columns).map(async ([Throttle, connect]) => {
      const connection = connect();
      await connection.query(0);
      return measure(Throttle, connection.query).finally(() => connection.end?.());
    });
    return [name, ...(await Promise.all(cells))];
  };
  const rows = await Promise.all([
    ...Object.keys(SHAPES).map((name) => row(name, shareOf.bind(undefined, name))),
    row("a transaction of 310 ms with one inner call", lengthOf.bind(undefined, false)),
    row("the same, inside a long job", lengthOf.bind(undefined, true)),
  ]);
  printTable("Jobs inside jobs, at 25%", [["shape", ...Object.keys(columns)], ...rows]);
}
