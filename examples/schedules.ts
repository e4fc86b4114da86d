// Deadlines in business hours, a free slot for three people, and the peak number of rooms in use.
//
// PostgreSQL wrote the rows, from data/schedules.sql. It knows the calendar and the time zone, and
// gives each range as text, as node-postgres does too.
import { readFileSync } from "node:fs";
import { SpanSet, TimeValue } from "timevalue";

const { hours, tickets, bookings } = JSON.parse(
  readFileSync(new URL("data/schedules.json", import.meta.url), "utf8"),
) as {
  hours: string[];
  tickets: { id: number; opened: string; waits: string }[];
  bookings: { person: string; room: string; during: string }[];
};

const open = SpanSet.from(hours);
const local = (time: TimeValue): string =>
  time.toDate().toLocaleString("sv-SE", { timeZone: "Europe/Berlin" });

// A wait on the customer stops the clock. If it is still open, the hours never run out.
for (const { id, opened, waits } of tickets) {
  const due = open.difference(waits).advance(opened, "8h");
  console.log(`ticket ${id}: ${due ? `due ${local(due)}` : "no deadline yet"}`);
}

const people = ["A", "B", "C"];
const meetings = bookings.filter(({ person }) => people.includes(person));
const busy = SpanSet.from(meetings.map(({ during }) => during)).pad("10m");
const free = open.intersection({ start: "2031-03-31T08:00+02:00", end: TimeValue.MAX });
const [slot] = free.difference(busy).slots("45m", { step: "15m", origin: 0 });
console.log(`next free 45 minutes: ${slot ? local(slot.start) : "none"}`);

const inUse = SpanSet.coverage(bookings.map(({ during }) => during));
const [peak] = inUse.toSorted((a, b) => b.count - a.count);
if (peak) console.log(`peak: ${peak.count} rooms, from ${local(peak.start)} to ${local(peak.end)}`);
