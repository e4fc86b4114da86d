// Says whether one function is really slower than another.
import { access, stat } from "node:fs/promises";
import { benchmark } from "timevalue";

// `sort` changes its list, so each call gets a new one, which is made outside the timing.
const shuffled = (): { id: number }[] => Array.from({ length: 100 }, () => ({ id: Math.random() }));
const byId = (a: { id: number }, b: { id: number }): number => a.id - b.id;

const sorts = await benchmark({
  sort: { setup: shuffled, run: (list) => list.sort(byId) },
  toSorted: { setup: shuffled, run: (list) => list.toSorted(byId) },
});
console.log(`${sorts.toString()}\n`);

// A promise is awaited, one call after another.
console.log(await benchmark({ access: () => access("."), stat: () => stat(".") }));
