// Adds up spans of work that overlap, and writes the total in decimal hours.
import { TimeValue } from "timevalue";

const spans = [
  { start: "9:30:00", end: "11:00:00" },
  { start: "13:00:00", end: "13:20:00" },
  { start: "9:00:00", end: "10:00:00" },
  { start: "9:40:00", end: "9:50:00" },
].map(({ start, end }) => ({ start: TimeValue.from(start), end: TimeValue.from(end) }));

const merged: typeof spans = [];
for (const { start, end } of spans.toSorted((a, b) => a.start.cmp(b.start))) {
  const last = merged.at(-1);
  if (last && start.le(last.end)) last.end = TimeValue.max([last.end, end]);
  else merged.push({ start, end });
}

const total = TimeValue.sum(merged.map(({ start, end }) => end.sub(start)));
// A hundredth of an hour is 36 s. After rounding to that step, the division is exact.
const hours = total.round("36s").div(3600).toFixed(2);
console.log(`${total.format("units")}, or ${hours} hours`);
