// A local API for api-client.ts. It limits requests and tokens, and streams each reply as lines of
// JSON, of which the last has the tokens used.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { monotonic, sleep, type TimeValue } from "timevalue";

export const [MOST_REQUESTS, MOST_TOKENS, WINDOW] = [20, 3000, "1s"];

/** Starts a server that keeps no process alive, and resolves to its address. */
export async function startServer(): Promise<string> {
  // It keeps a sliding window, and counts each request up to 30 ms after it arrives.
  let counted: { at: TimeValue; tokens: number }[] = [];
  const server = createServer(async (request, response) => {
    const id = Number(request.url?.slice(1));
    await sleep(`${(id * 7) % 30}ms`);
    const tokens = id < 30 ? 50 + id : 200 + id;
    counted = counted.filter(({ at }) => at.add(WINDOW).gt(monotonic()));
    const used = counted.reduce((sum, entry) => sum + entry.tokens, 0);
    if (counted.length >= MOST_REQUESTS || used + tokens > MOST_TOKENS) {
      response.writeHead(429, { "Retry-After": "1" }).end();
      return;
    }
    counted.push({ at: monotonic(), tokens });
    for (const text of ["Hello, ", "caller ", String(id)]) {
      response.write(`${JSON.stringify({ text })}\n`);
      await sleep("20ms");
    }
    response.end(`${JSON.stringify({ tokens })}\n`);
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  server.on("connection", (socket) => socket.unref());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
