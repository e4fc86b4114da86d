import fc from "fast-check";

// SEED and RUNS let a developer search wider than the fixed, quick default.
fc.configureGlobal({
  seed: Number(process.env.SEED ?? 20260101),
  numRuns: Number(process.env.RUNS ?? 1000),
});
