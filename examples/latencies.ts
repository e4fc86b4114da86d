// The 99th percentile of a server's requests, in buckets of 15 minutes.
//
// `summarize` needs every sample in memory. Node's histogram has a fixed size, and by default is
// right to three significant digits, so it suits a program that runs for a long time.
import { createHistogram, type RecordableHistogram } from "node:perf_hooks";
import { TimeValue } from "timevalue";

const requests = [
  { at: "2026-12-21T09:01:00Z", took: "12ms" },
  { at: "2026-12-21T09:14:00Z", took: "250ms" },
  { at: "2026-12-21T09:15:00Z", took: "0ms" },
  { at: "2026-12-21T09:20:00Z", took: "15ms" },
];

const buckets = new Map<string, RecordableHistogram>();
for (const { at, took } of requests) {
  // The default rounding would put 09:14 in the bucket of 09:15.
  const start = TimeValue.fromDate(at).round("15m", "floor").toISOString();
  const histogram = buckets.get(start) ?? createHistogram();
  buckets.set(start, histogram);
  // It records only integers from 1 up, so it gets microseconds.
  histogram.record(TimeValue.max([took, "1us"]).toMicros());
}

for (const [start, histogram] of buckets) {
  const p99 = TimeValue.fromMicros(histogram.percentile(99)).format("human");
  console.log(`${start}  ${histogram.count} requests, p99 ${p99}`);
}
