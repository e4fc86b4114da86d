import fc from "fast-check";
import { scaled } from "./scale.js";

// SEED and RUNS let a developer search wider than the fixed, quick default.
fc.configureGlobal({
  seed: Number(process.env.SEED ?? 20260101),
  numRuns: Number(process.env.RUNS ?? scaled(1000, 250)),
});
