// Node cannot start a child with descriptor 0, 1 or 2 closed. It also makes those three blocking,
// for everyone who shares them. So they travel under spare numbers, and the shell moves them back:
// for standard input, `exec 0>&3 3>&-`. Until then, descriptor 0 is free for a pipe, on which the
// shell waits for a line. If nicesleep dies first, the command never runs.
import { STANDARD } from "../stdio.js";
import { NOTES, type Inheritance } from "./inheritance.js";

/** dash can name no descriptor above 9. */
const SPARES = [3, 4, 5, 6, 7, 8, 9];

type Stdio = (number | "ignore" | "pipe")[];

/**
 * Which of nicesleep's descriptors the shell gets under each number, and what it must then do. When
 * no spare number is left, a descriptor is passed under its own.
 */
export function handoverOf({ descriptors, closed }: Inheritance): { stdio: Stdio; script: string } {
  const spares = SPARES.filter((spare) => !descriptors.includes(spare));
  const length = Math.max(...SPARES, ...descriptors) + 1;
  const stdio: Stdio = Array.from({ length }, () => "ignore");
  for (const descriptor of descriptors) stdio[descriptor] = descriptor;
  const redirections = closed.map((descriptor) => `${descriptor}>&-`);
  for (const descriptor of STANDARD.filter((standard) => !closed.includes(standard))) {
    const spare = spares.shift();
    stdio[spare ?? descriptor] = descriptor;
    if (spare !== undefined) redirections.push(`${descriptor}>&${spare} ${spare}>&-`);
  }
  const script = `exec ${redirections.join(" ")}`;
  if (stdio[0] !== "ignore") return { stdio, script };
  return { stdio: stdio.with(0, "pipe"), script: `read ${NOTES} || exit; ${script}` };
}
