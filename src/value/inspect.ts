type Inspect = (value: unknown, options: object) => string;

/** Makes `console.log` show a class by what `describe` gives: text as it is, or else its fields. */
export function showAs<Instance>(
  { name, prototype }: { readonly name: string; readonly prototype: Instance },
  describe: (instance: Instance) => string | object,
): void {
  Object.defineProperty(prototype, Symbol.for("nodejs.util.inspect.custom"), {
    value(this: Instance, _depth: number, options: object, inspect: Inspect): string {
      const shown = describe(this);
      return typeof shown === "string" ? shown : `${name} ${inspect(shown, options)}`;
    },
  });
}
