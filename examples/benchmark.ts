// Says whether one function is slower than another. A call that takes less than a microsecond is
// too short to time alone, so each sample times a batch of calls.
import { access, stat } from "node:fs/promises";
import { compareSamples, monotonic, summarize, type TimeValue } from "timevalue";

const [CALLS, ASYNC_CALLS] = [10_000, 20];
const [WARM_UP_ROUNDS, ROUNDS] = [20, 100];

type Batch = () => void | Promise<void>;

/** Times both batches in each round, so that a slow moment of the machine hits both alike. */
async function takeTurns(baseline: Batch, candidate: Batch): Promise<[TimeValue[], TimeValue[]]> {
  const first = { batch: baseline, samples: [] as TimeValue[] };
  const second = { batch: candidate, samples: [] as TimeValue[] };
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    // The one that runs later finds warm caches and the other's garbage, so they swap places.
    for (const { batch, samples } of round % 2 === 0 ? [first, second] : [second, first]) {
      const start = monotonic();
      await batch();
      if (round >= WARM_UP_ROUNDS) samples.push(monotonic().sub(start));
    }
  }
  return [first.samples, second.samples];
}

// The results are kept, so that the compiler cannot leave the calls out.
const results = new Array<string>(CALLS);
const [toFixed, toPrecision] = await takeTurns(
  () => {
    for (let call = 0; call < CALLS; call++) results[call] = (call / 7).toFixed(3);
  },
  () => {
    for (let call = 0; call < CALLS; call++) results[call] = (call / 7).toPrecision(15);
  },
);

const [before, after] = [summarize(toFixed), summarize(toPrecision)];
console.log(`toFixed\n${before.format({ per: CALLS })}\n`);
console.log(`toPrecision\n${after.format({ per: CALLS })}\n`);
console.log(
  `toPrecision ÷ toFixed, by their medians alone: ${after.median.ratio(before.median).toFixed(2)}\n`,
);
// Two medians can differ by chance. Only the rounds say whether the difference is real.
console.log(`toPrecision against toFixed\n${compareSamples(toFixed, toPrecision).toString()}\n`);

// An async batch awaits each call, or it would time only the starting of the calls.
const [accesses, stats] = await takeTurns(
  async () => {
    for (let call = 0; call < ASYNC_CALLS; call++) await access(".");
  },
  async () => {
    for (let call = 0; call < ASYNC_CALLS; call++) await stat(".");
  },
);
console.log(`stat against access, both async\n${compareSamples(accesses, stats).toString()}`);
