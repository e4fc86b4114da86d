// Users' compilers load this file's types, so these must work without Node's type declarations.

/** `Symbol.dispose`, or no key at all for a program whose `lib` does not have it. */
type DisposeKey = SymbolConstructor extends { readonly dispose: infer Key } ? Key & symbol : never;

/**
 * The key that esbuild and Babel compile `using` to where `Symbol.dispose` is missing. It is always
 * offered, since the caller may be in a `vm` context that lacks the symbol while this module has it.
 */
const FALLBACK_DISPOSE = Symbol.for("Symbol.dispose");

/** What `acquire` gives. `using` releases it, and its methods work when taken off it. */
export interface QuotaPermit extends Readonly<Record<DisposeKey, () => void>> {
  /** Ends the use, so that its cost comes free after `per`. A second call does nothing. */
  readonly release: () => void;
  /** Replaces the cost at the release, even by one above the limit. After the release it throws. */
  readonly setCost: (cost: number) => void;
}

/** The permit of a call that has started. */
export function permitFor(release: () => void, setCost: (cost: number) => void): QuotaPermit {
  // It is looked up each time, as a polyfill may load after this module.
  const { dispose = FALLBACK_DISPOSE } = Symbol as { readonly dispose?: symbol };
  const permit = { release, setCost, [dispose]: release, [FALLBACK_DISPOSE]: release };
  return permit as unknown as QuotaPermit;
}
