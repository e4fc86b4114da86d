// The other end of a pipe notices at once when the command closes it, as it would under `nice`.
import { expect, test } from "vitest";
import { scratchFolder } from "../support/child.js";
import { describeOnLinux, shell } from "../support/command.js";

/** The command stays until the other end has noticed, or gives up after 10 s and says so in a file. */
const STAY = `n=0; until [ -e noticed ]; do
  n=$((n+1)); [ $n -lt 1000 ] || { : >late; exit; }; sleep 0.01; done`;

/** With all of 3 to 9 in use, nicesleep hands over 0 to 2 under their own numbers. */
const CROWDED = "3</dev/null 4<&3 5<&3 6<&3 7<&3 8<&3 9<&3";

const READER = "{ cat; notice; }";
const job = (closing, words = "") => `"$0" -l 100 ${words} sh -c "exec ${closing}; $STAY"`;

describeOnLinux("the other end notices that the command has closed", () => {
  test.each([
    ["its output", `${job(">&-")} | ${READER}`],
    ["its output, by sending it elsewhere", `${job(">/dev/null")} | ${READER}`],
    ["its input", `{ yes; notice; } 2>&- | ${job("<&-")}`],
    ["its input, with its output closed", `{ yes; notice; } 2>&- | ${job("<&-")} >&-`],
    ["a FIFO", `mkfifo p; ${job(">&-")} >p & cat p; notice; wait`],
    ["its output and a copy of it", `${job(">&- 5>&-")} 5>&1 | ${READER}`],
    ["its output, with no spare descriptor", `${job(">&-")} ${CROWDED} | ${READER}`],
    ["its output, with its input closed", `${job(">&-")} <&- | ${READER}`],
    ["its output, under two limits", `"$0" -l 50 -- ${job(">&-")} | ${READER}`],
    ["its output, in a daemon", `${job(">&-", `-w sh -c '"$@" &' sh`)} | ${READER}`],
  ])("%s", async (_, pipeline) => {
    const script = `notice() { : >noticed; }; ${pipeline}; ls late noticed 2>&-`;
    const { stdout, stderr } = await shell(script, { cwd: scratchFolder(), env: { STAY } }).done;
    expect([stdout, stderr]).toEqual(["noticed\n", ""]);
  });
});
