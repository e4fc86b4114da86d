// Compares two functions that each take less than a microsecond, which is too short to time alone.
// So each sample times a batch of calls, and the report divides by the size of the batch.
import { monotonic, summarize, type TimeValue } from "timevalue";

const CALLS = 10_000;
const [WARM_UP_ROUNDS, ROUNDS] = [20, 100];

// The results are kept, so that the compiler cannot leave the calls out.
const results = new Array<string>(CALLS);
const toFixed = (input: number): string => (input / 7).toFixed(3);
const toPrecision = (input: number): string => (input / 7).toPrecision(15);

function timeBatch(work: (input: number) => string): TimeValue {
  const start = monotonic();
  for (let call = 0; call < CALLS; call++) results[call] = work(call);
  return monotonic().sub(start);
}

// The functions take turns, so that a slow moment of the machine hits both alike.
const rounds = Array.from({ length: WARM_UP_ROUNDS + ROUNDS }, () => ({
  first: timeBatch(toFixed),
  second: timeBatch(toPrecision),
})).slice(WARM_UP_ROUNDS);

const first = summarize(rounds.map((round) => round.first));
const second = summarize(rounds.map((round) => round.second));
console.log(`toFixed\n${first.format({ per: CALLS })}\n`);
console.log(`toPrecision\n${second.format({ per: CALLS })}\n`);
console.log(
  `toPrecision ÷ toFixed, by their medians: ${second.median.ratio(first.median).toFixed(2)}`,
);
