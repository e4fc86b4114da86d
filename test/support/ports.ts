import { once } from "node:events";
import { createServer } from "node:net";
import { onTestFinished } from "vitest";

/** A port on the loopback address, which is kept from others until `release`. */
export async function freePort() {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address();
  onTestFinished(() => void listener.close());
  return { port, release: () => new Promise((resolve) => listener.close(resolve)) };
}
