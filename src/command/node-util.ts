/**
 * The command's way to `node:util`. An `import` would load all its lazy parts. On Node 26, one of
 * them creates `process.stderr` before stdio.ts can prevent that, and makes a pipe non-blocking.
 */
export const { inspect, parseArgs } = process.getBuiltinModule("node:util");
