// nicesleep shares descriptors 0 to 2 with the command and with its own caller, so it must change
// nothing about them. Node would do so in three ways:
// - At exit, it sets each terminal's mode and each O_NONBLOCK flag back to what it saw at its
//   start, even from the background. It skips a descriptor that is closed.
// - Its own `process.stdout` and `process.stderr` make a pipe non-blocking. Node creates the second
//   one unasked, whenever a socket closes.
// - It makes descriptors 0 to 2 of a child blocking. launch/descriptors.ts avoids that.
import { closeSync, openSync, writeSync } from "node:fs";
import { Writable } from "node:stream";
import { sleepSync } from "../hires/index.js";
import { codeOf } from "./proc/proc.js";

/** Standard input, output and error. */
export const STANDARD = [0, 1, 2] as const;

/** Keeps Node from changing them. After the `exit` event, nothing can be printed any more. */
export function protectStdio(): void {
  Object.defineProperties(process, {
    stdout: { value: streamTo(1) },
    stderr: { value: streamTo(2) },
  });
  process.once("exit", () => {
    for (const descriptor of STANDARD) closeSync(descriptor);
  });
}

/**
 * Lets go of standard input and output, once the command has them. The other end of a pipe notices
 * that the command has closed it only if no copy is left open. Standard error stays, for warnings.
 */
export function releaseInputAndOutput(): void {
  for (const descriptor of [0, 1]) {
    closeSync(descriptor);
    // The lowest free number goes to the next file, so /dev/null takes this one. If a later pipe got
    // it, libuv would abort on closing that pipe.
    openSync("/dev/null", "r+");
  }
}

function streamTo(descriptor: number): Writable {
  return new Writable({
    write(bytes: Buffer, _encoding, done) {
      writeAll(descriptor, bytes);
      done();
    },
  });
}

/** Waits for room even in a non-blocking pipe. Any other failure drops the rest of the bytes. */
function writeAll(descriptor: number, bytes: Buffer): void {
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      // A reader that has gone is no reason to stop limiting.
      if (codeOf(error) !== "EAGAIN") return;
      sleepSync("10ms");
    }
  }
}
