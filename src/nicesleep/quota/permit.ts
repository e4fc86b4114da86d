// Users' programs load this file's types, so it names none that need Node's.

/** `Symbol.dispose`, or no key at all for a program whose `lib` does not have it. */
type DisposeKey = SymbolConstructor extends { readonly dispose: infer Key } ? Key & symbol : never;

/** What `acquire` gives. `using` releases it, and its methods work when taken off it. */
export interface QuotaPermit extends Readonly<Record<DisposeKey, () => void>> {
  /** Ends the use, so that its cost comes free after `per`. A second call does nothing. */
  readonly release: () => void;
  /** Replaces the cost at the release, even by one above the limit. After the release it throws. */
  readonly setCost: (cost: number) => void;
}

/** The permit of a call that has started. */
export function permitFor(call: {
  end(): void;
  readonly setCost: QuotaPermit["setCost"];
}): QuotaPermit {
  const release = (): void => {
    call.end();
  };
  // It is looked up each time, as a polyfill may load after this module.
  const { dispose } = Symbol as { readonly dispose?: symbol };
  return { release, setCost: call.setCost, ...(dispose && { [dispose]: release }) } as QuotaPermit;
}
