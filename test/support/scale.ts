/** The size of a long test: quick by default, and whole with TIMEVALUE_FULL, as .ci/run sets it. */
export const scaled = (whole, quick) => (process.env.TIMEVALUE_FULL ? whole : quick);
