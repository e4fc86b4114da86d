// The share as a real server counts it.
import { expect, test } from "vitest";
import { NiceSleep, Stopwatch } from "../../../src/index.js";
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
