import { onTestFinished } from "vitest";

const real = process.platform;

/** Gives `process.platform` this value until the test finishes. */
export function pretendPlatform(value) {
  Object.defineProperty(process, "platform", { value });
  onTestFinished(() => void Object.defineProperty(process, "platform", { value: real }));
}
