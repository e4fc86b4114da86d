// Prints the cost of `div(7)` on short times, in adds. The first Unix time comes after V8 has seen
// `div` at work, but before it has compiled the loop. That order can slow every later call.
import { TimeValue } from "timevalue";

const times = Array.from({ length: 1024 }, (_, i) => new TimeValue(i % 97, (i * 104_729) % 1e6));
const results = [...times];

function add() {
  for (let i = 0; i < 1024; i++) results[i] = times[i].add(times[i]);
}

function div() {
  for (let i = 0; i < 1024; i++) results[i] = times[i].div(7);
}

function timeOf(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

for (let i = 0; i < 2000; i++) times[i % 1024].div(7);
TimeValue.now();
const ratios = Array.from({ length: 301 }, () => timeOf(div) / timeOf(add));
console.log(ratios.sort((a, b) => a - b)[150]);
