// A client that honours Retry-After, against a local server that runs out after 40 requests.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { gettimeofday, RateLimit, Stopwatch, TimeValue } from "timevalue";

const allowed = new RateLimit({ rate: 1, per: "1h", burst: 40 });
const server = createServer(async (_, response) => {
  const { ok } = await allowed.tryTake();
  if (!ok) allowed.configure({ rate: 100, per: "1s" });
  response.writeHead(ok ? 200 : 429, ok ? {} : { "Retry-After": "1" }).end();
}).listen(0, "127.0.0.1");
await once(server, "listening");
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;

/** The header holds either seconds or a date. */
function waitOf(header: string): TimeValue {
  if (/^\d+$/.test(header)) return TimeValue.parse(header);
  return TimeValue.max([TimeValue.fromDate(header).sub(gettimeofday()), 0]);
}

const limit = new RateLimit({ rate: 100, burst: 5 });
let refusals = 0;

async function get(): Promise<string> {
  for (;;) {
    await limit.take();
    const response = await fetch(url);
    const body = await response.text();
    if (response.status !== 429) return body;
    refusals++;
    // This stops every caller, and not just the one that was told.
    await limit.hold(waitOf(response.headers.get("Retry-After") ?? "1"));
  }
}

const watch = new Stopwatch();
const { length } = await Promise.all(Array.from({ length: 60 }, get));
const elapsed = watch.elapsed().format("human");
console.log(`${length} requests done in ${elapsed}; told to wait ${refusals} times`);
server.close();
