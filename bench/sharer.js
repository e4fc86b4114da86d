// One of four sharers of a rate, as a thread or as a process. It counts its takes in a window.
import { parentPort, workerData } from "node:worker_threads";
import { Redis } from "ioredis";
import { RateLimit, redisStore, threadStore } from "timevalue";

const { buffer, path, rate, fromMs, toMs } = workerData ?? JSON.parse(process.argv[2]);
const client = path && new Redis({ path });
const store = client ? redisStore(client, `shared:${rate}`) : threadStore(buffer);
const limit = new RateLimit({ rate, store });
let count = 0;
async function loop() {
  for (let now = 0; now < toMs;) {
    await limit.take();
    now = Date.now();
    if (now >= fromMs && now < toMs) count++;
  }
}
await Promise.all(Array.from({ length: Math.ceil(rate / 100) }, loop));
client?.disconnect();
if (parentPort) parentPort.postMessage(count);
else console.log(count);
