// Bills a timesheet in tenths of an hour, splits the hours between accounts so that they add up,
// and prices them at an hourly rate.
//
// The entries were written by Timewarrior's `timew export`. One of them passes midnight.
import { readFileSync } from "node:fs";
import { SpanSet, TimeValue } from "timevalue";

interface Entry {
  readonly start: string;
  readonly end: string;
  readonly tags: readonly [account: string];
}

const STEP = "6m";
const DOLLARS_PER_HOUR = "37.35";
const file = new URL("data/timesheet.json", import.meta.url);
const entries = JSON.parse(readFileSync(file, "utf8")) as Entry[];
const breaks = [{ start: "2026-12-21T12:00:00Z", end: "2026-12-21T13:00:00Z" }];

const accounts = [...new Set(entries.map(({ tags }) => tags[0]))];
const worked = accounts.map((account) =>
  SpanSet.from(entries.filter(({ tags }) => tags[0] === account))
    .difference(breaks)
    .total(),
);

// To round each account up would bill up to a step too much for each of them.
const bill = SpanSet.from(entries).difference(breaks).total().round(STEP, "ceil");
const parts = bill.split(worked, { step: STEP });

const hours = (time: TimeValue): string => `${time.toFixed(1, { unit: "h", rounding: "exact" })} h`;
parts.forEach((part, index) => {
  console.log(
    `${accounts[index]}: worked ${worked[index]?.format("units")}, billed ${hours(part)}`,
  );
});
console.log(`total: ${hours(TimeValue.sum(parts))}`);

// The rate goes on the total, so the amount is rounded only once: 332.415 becomes 332.42.
const amount = bill.toFixed(2, { unit: "h", rate: DOLLARS_PER_HOUR, rounding: "halfExpand" });
console.log(`amount: $${amount}`);
