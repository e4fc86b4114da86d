// A client of a local API that has two limits, on requests and on tokens. It prints its refusals.
//   npx tsx examples/api-client.ts
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { monotonic, Quota, sleep, Stopwatch, type TimeValue } from "timevalue";

const [MOST_REQUESTS, MOST_TOKENS, WINDOW] = [20, 3000, "1s"];

// The server keeps a sliding window, and counts each request up to 30 ms after it arrives.
let counted: { at: TimeValue; tokens: number }[] = [];
const server = createServer(async (request, response) => {
  const id = Number(request.url?.slice(1));
  await sleep(`${(id * 7) % 30}ms`);
  const tokens = id < 30 ? 50 + id : 200 + id;
  counted = counted.filter(({ at }) => at.add(WINDOW).gt(monotonic()));
  const used = counted.reduce((sum, entry) => sum + entry.tokens, 0);
  if (counted.length >= MOST_REQUESTS || used + tokens > MOST_TOKENS) {
    response.writeHead(429, { "Retry-After": "1" }).end();
  } else {
    counted.push({ at: monotonic(), tokens });
    response.end(String(tokens));
  }
}).listen(0, "127.0.0.1");
await once(server, "listening");
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

const requests = new Quota({ limit: MOST_REQUESTS, per: WINDOW });
const tokens = new Quota({ limit: MOST_TOKENS, per: WINDOW });

/** No request needs more tokens than this. The reply says how many it did need. */
const ESTIMATE = 300;
let refusals = 0;

async function send(id: number, setCost: (cost: number) => void): Promise<boolean> {
  const response = await fetch(`${url}/${id}`);
  setCost(Number(await response.text()));
  if (response.status !== 429) return true;
  // Another client of the same account could cause this. The hold stops every caller.
  refusals++;
  await tokens.hold(response.headers.get("Retry-After") ?? "1");
  return false;
}

async function call(id: number): Promise<void> {
  const attempt = (): Promise<boolean> =>
    tokens.run(({ setCost }) => send(id, setCost), { cost: ESTIMATE });
  while (!(await requests.run(attempt)));
}

const watch = new Stopwatch();
const { length } = await Promise.all(Array.from({ length: 60 }, (_, id) => call(id)));
console.log(`${length} requests in ${watch.elapsed().format("human")}, ${refusals} refused`);
server.close();
