// Starts a job on each of 30,000 keys at once, in a process that holds nothing else. It prints the
// megabytes that Redis has read, and the peak of its own memory.
import { Redis } from "ioredis";
import { Quota, redisStore } from "timevalue";

const client = new Redis({ path: process.argv[2] });
const { run } = new Quota({ limit: 1, store: redisStore(client, "k") });
await Promise.all(Array.from({ length: 30_000 }, (_, key) => run(() => {}, { key })));
const [, bytes] = /total_net_input_bytes:(\d+)/.exec(await client.info("stats"));
const [sent, peak] = [bytes / 1e6, process.resourceUsage().maxRSS / 1000].map(Math.round);
console.log(`${sent} MB sent, ${peak} MB of memory`);
await client.quit();
