// NiceSleep and the recipes of its page, on a real server.
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { NiceSleep, Stopwatch } from "../../../src/index.js";
import { recipe, runRecipe } from "../../support/manual.js";
import { startPostgres } from "../../support/postgres.js";

test("eight workers keep PostgreSQL active for no more than the share", async (context) => {
  const { connect } = await startPostgres(context);
  const [admin, ...clients] = await Promise.all(Array.from({ length: 9 }, connect));
  const watch = new Stopwatch();
  const { run } = new NiceSleep({ share: "25%" });
  const work = async (client) => {
    for (let left = 3; left > 0; left--) await run(() => client.query("SELECT pg_sleep(0.02)"));
    await client.end();
  };
  await Promise.all(clients.map(work));
  const elapsedMs = await run(() => watch.elapsed().toMillis());

  // A connection adds its time to this count when it ends.
  const sql = "SELECT active_time FROM pg_stat_database WHERE datname = 'postgres'";
  const activeMs = async () => (await admin.query(sql)).rows[0].active_time;
  await expect.poll(activeMs).toBeGreaterThanOrEqual(8 * 3 * 20);
  expect((await activeMs()) / elapsedMs).toBeLessThan(0.4);
});

function poolOf({ config }) {
  const pool = new pg.Pool(config).on("error", () => {});
  onTestFinished(() => pool.end());
  return pool;
}

test("the opening backfill commits each batch with its checkpoint, or neither", async (context) => {
  const pool = poolOf(await startPostgres(context));
  await pool.query(`
    CREATE TABLE users AS SELECT id, 'A@B' AS email FROM generate_series(1, 5) AS id;
    CREATE TABLE backfill (last_id int CONSTRAINT breaks CHECK (last_id < 4));
    INSERT INTO backfill VALUES (1)`);
  const code = recipe("throttling.md", "NiceSleep").replace(/^import .*/, "");
  const backfill = (...batches) => runRecipe(code, { NiceSleep, pool, batches });
  const sql = "SELECT count(*)::int AS done, (TABLE backfill) FROM users WHERE email = 'a@b'";
  const progress = async () => (await pool.query(sql)).rows[0];
  await expect(backfill([1, 2], [3, 4], [5])).rejects.toThrow("breaks");
  expect(await progress()).toEqual({ done: 2, last_id: 2 });
  await pool.query("ALTER TABLE backfill DROP CONSTRAINT breaks");
  await backfill([3, 4], [5]);
  expect([await progress(), pool.idleCount]).toEqual([{ done: 5, last_id: 5 }, pool.totalCount]);
});

test("the query for a replica's lag, while that is idle, behind and stopped", async (context) => {
  const primary = await startPostgres(context);
  const replica = await startPostgres(context, {}, primary.config);
  const [pool, standby] = [poolOf(primary), await replica.connect()];
  const code = recipe("throttling.md", "Backing off under load");
  const throttle = await runRecipe(code, { NiceSleep, pool, replicaCount: 1 }, "throttle");
  const { loadFunction, maxLoad } = throttle.options;
  throttle.configure({ loadInterval: "20ms" });
  await expect.poll(loadFunction).toBe("0");
  expect(await throttle.run(() => "ran")).toBe("ran");

  await standby.query("SELECT pg_wal_replay_pause()");
  await pool.query("SELECT pg_logical_emit_message(true, 'test', repeat('x', $1))", [2 * maxLoad]);
  throttle.reset();
  const held = throttle.run(() => throttle.stats().lastLoad);
  await expect.poll(() => throttle.stats().sleeps).toBeGreaterThan(2);
  expect([throttle.waiting, throttle.stats().lastLoad > maxLoad]).toEqual([1, true]);
  await standby.query("SELECT pg_wal_replay_resume()");
  expect(await held).toBeLessThanOrEqual(maxLoad);

  await replica.stop();
  await expect.poll(loadFunction).toBe(null);
  throttle.configure({ stallTimeout: "2s" });
  throttle.reset();
  const watch = new Stopwatch();
  await expect(throttle.run(() => {})).rejects.toMatchObject({ code: "ERR_LOAD" });
  expect(watch.elapsed().ge("1.9s")).toBe(true);
});

test("two workers that wrap each statement of a transaction end in ERR_STALLED", async (context) => {
  const { connect } = await startPostgres(context);
  const clients = await Promise.all([connect(), connect()]);
  await clients[0].query("CREATE TABLE counts AS SELECT 0 AS count");
  const { run } = new NiceSleep({ share: "50%", stallTimeout: "1s" });
  const transact = async (client) => {
    for (const sql of ["BEGIN", "UPDATE counts SET count = count + 1", "COMMIT"]) {
      await run(() => client.query(sql));
    }
  };
  const ends = clients.map((client) =>
    transact(client).catch((error) => client.query("ROLLBACK").then(() => error)),
  );
  const message = expect.stringMatching(/stallTimeout of 1s.*whole transaction inside one job/);
  expect(await Promise.all(ends)).toMatchObject([{ code: "ERR_STALLED", message }, undefined]);
  expect((await clients[0].query("TABLE counts")).rows).toEqual([{ count: 1 }]);
});
