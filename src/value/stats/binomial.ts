// Which ranks of a sorted sample enclose the true median. Each value falls below that median as a
// fair coin falls heads, so the k-th smallest lies above it only with fewer than k heads.
//
// In 100 tosses, fewer than 40 heads has a chance of 1.8%, and fewer than 41 has 2.8%. So k is 40.

/** A chance this far below the likeliest one changes no sum of doubles. */
const NEGLIGIBLE = 2 ** -80;

/**
 * The largest k at which fewer than k heads in `count` fair tosses has a chance of at most 2.5%.
 * It is 0 for fewer than 6 tosses.
 */
export function intervalRank(count: number): number {
  // Exact binomials would have `count` bits. These are doubles, in units of the likeliest chance.
  const chances: number[] = [];
  let heads = Math.floor(count / 2);
  for (let chance = 1; chance > NEGLIGIBLE; heads--) {
    chances.push(chance);
    chance *= heads / (count - heads + 1);
  }
  const lowerHalf = chances.reverse().reduce((sum, chance) => sum + chance);
  const total = 2 * lowerHalf - (count % 2 === 0 ? 1 : 0);
  // This exceeds all the rounding errors together, so they can never make an interval too narrow.
  const doubt = chances.length * 2 ** -49;
  const allowed = (total / 40) * (1 - doubt);
  let tail = 0;
  for (const chance of chances) {
    heads++;
    tail += chance;
    if (tail > allowed) break;
  }
  return heads;
}
