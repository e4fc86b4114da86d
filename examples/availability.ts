// Availability by day, from PostgreSQL's rows of incidents, less planned maintenance.
//
// The rows were written by psql -At, from this query:
//   select json_agg(o) from (select kind, started as start, ended as "end" from outages) o
import { readFileSync } from "node:fs";
import { SpanSet, TimeValue } from "timevalue";

interface Row {
  readonly kind: "incident" | "maintenance";
  readonly start: string;
  readonly end: string | null;
}

const rows = JSON.parse(
  readFileSync(new URL("data/outages.json", import.meta.url), "utf8"),
) as Row[];
const from = TimeValue.fromDate("2026-12-21T00:00:00Z");
const to = from.add("3d");

// An outage that is still open lasts beyond any report.
const ofKind = (kind: Row["kind"]): SpanSet =>
  SpanSet.from(
    rows
      .filter((row) => row.kind === kind)
      .map(({ start, end }) => ({ start, end: end ?? TimeValue.MAX })),
  );
const down = ofKind("incident").difference(ofKind("maintenance"));

// These are days in UTC. Local days differ in length, so take their ends from a calendar.
for (let start = from; start.lt(to); start = start.add("1d")) {
  const lost = down.intersection({ start, end: start.add("1d") }).total();
  const percent = (100 * (1 - lost.ratio("1d"))).toFixed(3);
  console.log(`${start.toISOString().slice(0, 10)}  down ${lost.format("clock")}  up ${percent}%`);
}
