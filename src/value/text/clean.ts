import { quote } from "../errors.js";

const MAX_LENGTH = 1000;

/** Trims space and byte-order marks and turns `−` into `-`. Overlong or empty text is refused. */
export function cleanText(text: string): string {
  if (text.length > MAX_LENGTH) {
    throw new RangeError(`the text has ${text.length} characters, and the limit is ${MAX_LENGTH}`);
  }
  const trimmed = text.trim();
  if (trimmed === "") throw new SyntaxError("the text is empty");
  return trimmed.replaceAll("\u2212", "-");
}

/** Takes one leading `+` or `-` off the text. */
export function splitSign(text: string): [negative: boolean, rest: string] {
  return [text.startsWith("-"), text.replace(/^[+-]/, "")];
}

/** The error for a minus that tools read in two ways, with the text to write for each. */
export function ambiguousMinus(forAll: string, forFirst: string): SyntaxError {
  return new SyntaxError(
    `the minus is ambiguous; write ${quote(forAll)} if it covers all parts, or ${quote(forFirst)} if only the first`,
  );
}
