/** Tells whether this engine's `Math` is the one that the exact SIMD forms reproduce, without asking the forms. */
import { createHash } from 'node:crypto';

export function seeded(seed: number) {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((again ^ (again >>> 15)) >>> 0) / 2 ** 32;
  };
}

/** Of Node 20 on x64. */
const FINGERPRINTS = {
  exp: 'a435b788',
  expm1: 'bb11f0c7',
  tanh: '008432d3',
  log: '8fedfab8',
  log2: '5b1292a5',
  log10: '47d53ddd',
  log1p: '676ef913',
  sin: 'c7bf0b75',
  cos: 'efe32f05',
  tan: '589ff7d7',
  asin: '48d51184',
  acos: '9ddb9b11',
  atan: '42809c5f',
  atan2: '5b5259e7',
};

export const REPRODUCED = Object.keys(FINGERPRINTS);

function fingerprint(name: string) {
  const random = seeded(1);
  // The bits of a NaN vary.
  const results = Float64Array.from({ length: 200_000 }, () => Math[name](4 * random() - 2, 3) || 0);
  return createHash('sha256').update(results).digest('hex').slice(0, 8);
}

/** Or may, as on any processor but x86. If so, a kernel that calls `Math[name]` rightly refuses to load. */
export const roundsDifferently = (name: string) =>
  name in FINGERPRINTS && (process.arch !== 'x64' || fingerprint(name) !== FINGERPRINTS[name]);

/** Whether that goes for a SIMD kernel of this compiled function. */
export function isRefusedHere(compiled: object) {
  const { simd, lanes } = compiled[Symbol.for('udfc.compiled')]?.kernels ?? {};
  return [simd, lanes]
    .flatMap((kernel) =>
      kernel ? WebAssembly.Module.imports(new WebAssembly.Module(Buffer.from(kernel.wasm, 'base64'))) : [],
    )
    .some(({ name }) => roundsDifferently(name));
}
