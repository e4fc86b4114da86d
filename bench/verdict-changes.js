// Known changes of one steady function of about 5 µs, for verdicts.ts.
const STEPS = 5000;
const data = Array.from({ length: 512 }, (_, index) => (index * 7919) % 1000);
const cell = new Int32Array(new SharedArrayBuffer(4));
const block = () => Atomics.wait(cell, 0, 0, 2);

let copies = 0;

/** Does so much of the original's work in each call, and `more` in one call of `period`. */
function compile(work, { period = 500, more = 0, rarely = () => 0 } = {}) {
  const [usual, rare] = [work, work + more].map((share) => Math.round(share * STEPS));
  // V8 would share the code of two equal sources, so each has a name of its own. Each step needs
  // the one before, so the time follows the work however the loop is compiled.
  const source = `let calls = 0;
    return function hash${copies++}() {
      const isRare = ++calls % ${period} === 0;
      if (isRare) rarely();
      let hash = 0;
      for (let left = isRare ? ${rare} : ${usual}; left > 0; left--) {
        hash = Math.imul(hash ^ data[left & 511], 16777619);
      }
      return hash;
    }`;
  return new Function("data", "rarely", source)(data, rarely);
}

/**
 * Each makes the entries of one benchmark, and the original comes first. The long pauses of `quick`
 * would use up the time of the others, so it has a benchmark of its own.
 */
export const CHANGES = {
  changes: () => ({
    original: compile(1),
    equal: compile(1),
    each: compile(1.1),
    rare: compile(1, { more: 100 }),
    block: compile(1, { rarely: block }),
  }),
  quick: () => ({ original: compile(1), quick: compile(0.1, { period: 3000, more: 5700 }) }),
};
