type Inspect = (value: unknown, options: object) => string;

/** The method by which Node, Bun and Deno let an object choose what `console.log` shows. */
export const INSPECT = Symbol.for("nodejs.util.inspect.custom");

/** Makes `console.log` show a class by what `describe` gives: text as it is, or else its fields. */
export function showAs<Instance>(
  { name, prototype }: { readonly name: string; readonly prototype: Instance },
  describe: (instance: Instance) => string | object,
): void {
  Object.defineProperty(prototype, INSPECT, {
    value(this: Instance, _depth: number, options: object, inspect: Inspect): string {
      const shown = describe(this);
      return typeof shown === "string" ? shown : `${name} ${inspect(shown, options)}`;
    },
  });
}
