// A client of an API that limits requests and tokens, and streams its replies. It backs off after a
// 429. On Ctrl-C or an error it sends nothing more, and reads the open streams to their ends.
//   npx tsx examples/api-client.ts [URL]
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { parseRetryAfter, Quota, Stopwatch, TimeValue } from "timevalue";
import { MOST_REQUESTS, MOST_TOKENS, startServer, WINDOW } from "./api-server.js";

/** No request needs more tokens than this. The reply says how many it did need. */
const ESTIMATE = 300;
const MOST_TRIES = 5;

const url = process.argv[2] ?? (await startServer());
const stop = new AbortController();
const requests = new Quota({ limit: MOST_REQUESTS, per: WINDOW, signal: stop.signal });
const tokens = new Quota({ limit: MOST_TOKENS, per: WINDOW, signal: stop.signal });
const count = { answered: 0, refused: 0 };

/** Yields the text of one reply. Both permits last until it is read, broken off or failed. */
async function* ask(id: number): AsyncGenerator<string> {
  for (let tries = 1; tries <= MOST_TRIES; tries++) {
    using request = await requests.acquire();
    request.setCost(0); // Nothing is sent if the next line rejects.
    using usage = await tokens.acquire({ cost: ESTIMATE });
    request.setCost(1);

    const response = await fetch(`${url}/${id}`);
    if (response.ok && response.body) {
      const input = Readable.fromWeb(response.body);
      try {
        for await (const line of createInterface({ input })) {
          const part = JSON.parse(line) as { text: string } | { tokens: number };
          if ("text" in part) yield part.text;
          else usage.setCost(part.tokens);
        }
        return;
      } finally {
        input.destroy();
      }
    }
    await response.body?.cancel();
    if (response.status !== 429) throw new Error(`the server answered ${response.status}`);
    // Another client of the same account can cause this. The hold stops every caller.
    count.refused++;
    usage.setCost(0);
    await tokens.hold(TimeValue.max([parseRetryAfter(response.headers) ?? 0, 2 ** (tries - 1)]));
  }
  throw new Error(`request ${id} was refused ${MOST_TRIES} times`);
}

async function readReply(id: number): Promise<string> {
  let reply = "";
  for await (const text of ask(id)) reply += text;
  count.answered++;
  return reply;
}

// A second Ctrl-C ends the program at once.
process.once("SIGINT", () => stop.abort(new Error("interrupted")));
const watch = new Stopwatch();
try {
  await Promise.all(Array.from({ length: 60 }, (_, id) => readReply(id)));
} catch (error) {
  stop.abort(error);
  console.error(`api-client: ${(error as Error).message}; waiting for ${tokens.running} replies`);
  process.exitCode = 1;
  await requests.idle();
}
const time = watch.elapsed().format("human");
console.log(`${count.answered} requests in ${time}, ${count.refused} refused`);
