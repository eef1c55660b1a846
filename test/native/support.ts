import { COMPILED_KEY } from '../../src/abi/format.js';
import { compile } from '../../src/compiler/index.js';
import { findToolchain } from '../../src/compiler/native/toolchain.js';

/** `npm run test:native` sets NATIVE, so that there a missing compiler fails the tests and doesn't skip them. */
export const isThorough = process.env.NATIVE === '1';
export const hasCompiler = isThorough || !(findToolchain() instanceof Error);

/** That of a small module, if there is a compiler. */
export async function nativeCode() {
  const source = 'export const f = (x: number) => x + 1;';
  const { outputs } = compile({ source, native: hasCompiler });
  const { f } = await import(/* @vite-ignore */ `data:text/javascript,${encodeURIComponent(outputs[0].text)}`);
  return f[Symbol.for(COMPILED_KEY)].native;
}
