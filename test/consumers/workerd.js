// The root entry in workerd. Its test sends requests to the same worker, and prints what failed.
import { NiceSleep, Quota, RateLimit, sleep, Stopwatch } from "timevalue";
import { failuresOf, lasts, nests, WITHOUT_NODE } from "./checks.js";

// These are made while the clock still reads zero, and they outlive every request.
const watch = new Stopwatch();
const [roomy, tight] = [new RateLimit({ rate: 1000, burst: 1000 }), new RateLimit({ rate: 20 })];
const shared = new RateLimit({ rate: 200 });
const [quota, three] = [new Quota({ limit: 1, per: "40ms" }), new Quota({ limit: 3, per: "1h" })];
const unlimited = new NiceSleep({ share: "100%" });
const [loop, jobs] = [0, 1].map(() => new NiceSleep({ share: "50%", quantum: 0 }));

const queued = new NiceSleep({ sleepFactor: 1000, maxSleepTime: "5ms" });

const ROUTES = {
  stopwatch: () => watch.elapsed().lt("1h") || watch.elapsed(),
  roomy: () => roomy.take().then(() => true),
  tight: () => tight.take().then(() => true),
  async abandoned() {
    await shared.take();
    // The timer of this wait ends with the request, and the next request comes after it was due.
    shared.take();
    return true;
  },
  async "abandoned-job"() {
    await queued.run(() => sleep("5ms"));
    // This call waits for 5 ms. Its request has ended by then, so its job never starts.
    queued.run(() => {});
    return true;
  },
  free: () => roomy.take().then(() => unlimited.run(() => true)),
  quota: () => quota.run(() => true),
  loop: () => loop.maybeSleep({ signal: AbortSignal.timeout(30_000) }).then(() => true),
  jobs: () => jobs.run(() => sleep("20ms")).then(() => true),
};

export default {
  async fetch({ url }) {
    const route = new URL(url).pathname.slice(1);
    if (route !== "three") return Response.json(await ROUTES[route]());
    const job = () => sleep("5ms").then(() => "ran");
    return new Response(await three.run(job, { maxWait: 0 }).catch(({ code }) => code));
  },

  async test(_, { SELF }) {
    async function ask(route) {
      const result = await (await SELF.fetch(`http://self/${route}`)).json();
      if (result !== true) throw new Error(result);
    }
    async function inFourRequests(route, pause = "15ms") {
      for (let count = 0; count < 4; count++) {
        await ask(route);
        await sleep(pause);
      }
      return true;
    }
    const failures = await failuresOf({
      ...Object.fromEntries(Object.keys(ROUTES).map((name) => [name, () => inFourRequests(name)])),
      "the rate holds across requests": () => lasts(150, () => inFourRequests("tight", 0)),
      async "requests that need not wait can overlap"() {
        for (let round = 0; round < 4; round++) {
          await Promise.all(
            Array.from({ length: 40 }, (_, n) => sleep(`${n * 100}us`).then(() => ask("free"))),
          );
          await sleep("15ms");
        }
        return true;
      },
      async "those that would wait can be refused"() {
        const replies = Array.from({ length: 6 }, async () =>
          (await SELF.fetch("http://self/three")).text(),
        );
        const texts = (await Promise.all(replies)).sort().join();
        return /^(ERR_MAX_WAIT,){3}ran,ran,ran$/.test(texts) || texts;
      },
      ...WITHOUT_NODE,
      // A throttle does not yield here, but this does.
      yields: () => Promise.race([new Promise((fire) => setTimeout(fire, 0, true)), sleep(0)]),
      ...(typeof process === "object" && { nests }),
    });
    console.log(JSON.stringify(failures));
  },
};
