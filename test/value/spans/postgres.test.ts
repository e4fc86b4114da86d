import { expect, test } from "vitest";
import { startPostgres } from "../../support/postgres.js";

test("the server runs in the zone that it is given", async (context) => {
  const db = await (await startPostgres(context, { timezone: "Europe/Berlin" })).connect();
  expect((await db.query("show timezone")).rows).toEqual([{ TimeZone: "Europe/Berlin" }]);
});
