import type { Library } from '../memory/native.js';
import { type Argument, callInMemory, exportsOf } from '../memory/wasm.js';

/** Fewer steps than this are done before a call could be set up. */
const MIN_STEPS = 48;

/** Functions that run whichever form of a primitive suits the call: native, WebAssembly, or the plain one of `loops`. */
export function standIns<Name extends string, Loops extends Record<Name, unknown>>(
  loops: Loops,
  signatures: Readonly<Record<Name, string>>,
  wasm: string,
  native: { readonly primitives?: Library } = {},
): Pick<Loops, Name> {
  function standIn(name: Name): unknown {
    const plain = loops[name] as (...args: Argument[]) => unknown;
    return (...args: Argument[]) => {
      if ((args[0] as number) < MIN_STEPS) return plain(...args);
      if (native.primitives) return native.primitives[name](...args) ?? plain(...args);
      const fn = exportsOf(wasm)?.[name];
      return (fn && callInMemory(fn, signatures[name], args)) ?? plain(...args);
    };
  }
  return Object.fromEntries(Object.keys(signatures).map((name) => [name, standIn(name as Name)])) as Pick<Loops, Name>;
}
