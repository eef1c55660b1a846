/** Loads WebAssembly on the current memory, and calls it on arrays wherever they are. */
import { attempt } from '../../common/attempt.js';
import { scratch } from './allocators.js';
import { pages, type Space } from './pages.js';
import { bytesOf } from './views.js';

export type WasmFunction = (...args: number[]) => number;
type Exports = Readonly<Record<string, WasmFunction>>;

interface Loaded {
  readonly module: WebAssembly.Module | undefined;
  readonly instances: WeakMap<Space, Exports | undefined>;
}

const MAX_LOADED = 1024;
const loaded = new Map<string, Loaded>();

/** Undefined where WebAssembly or its SIMD is missing, or a content security policy refuses it. `wasm` is base64. */
export function exportsOf(wasm: string, math?: () => WebAssembly.ModuleImports): Exports | undefined {
  if (!loaded.has(wasm)) {
    if (loaded.size === MAX_LOADED) loaded.clear();
    const module = attempt(() => new WebAssembly.Module(decode(wasm)));
    loaded.set(wasm, { module, instances: new WeakMap() });
  }
  const { module, instances } = loaded.get(wasm) as Loaded;
  const space = pages.space;
  if (module !== undefined && !instances.has(space)) {
    const imports = { env: { memory: space.memory as WebAssembly.Memory }, math: math?.() ?? {} };
    instances.set(
      space,
      attempt(() => new WebAssembly.Instance(module, imports).exports as Exports),
    );
  }
  return instances.get(space);
}

function decode(base64: string): Uint8Array<ArrayBuffer> {
  if (globalThis.Buffer) return Buffer.from(base64, 'base64');
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

export type Argument = number | ArrayBufferView;

/** How many bytes can be copied in the time that WebAssembly saves on a step. */
const BYTES_PER_STEP = 64;

/**
 * Calls `fn` with each array's address. Those that are elsewhere are copied in and, if written, out again, so they
 * must not overlap. Gives undefined, having done nothing, if that isn't worth it for `args[0]` steps. `signature` has a
 * letter for each argument: a `n`umber, or an array that is `r`ead, `w`ritten, or wholly overwritten as `o`utput.
 */
export function callInMemory(
  fn: WasmFunction,
  signature: string,
  args: readonly Argument[],
  spareBytes = 0,
): number | undefined {
  const steps = args[0] as number;
  const words = new Array<number>(args.length);
  let bytesElsewhere = 0;
  for (let i = 0; i < args.length; i++) {
    const arg = args[i];
    words[i] = typeof arg === 'number' ? arg : scratch.addressOf(arg);
    if (typeof arg !== 'number' && words[i] < 0) bytesElsewhere += Math.max(1, arg.byteLength);
  }
  if (bytesElsewhere === 0) return fn(...words) ?? 0;
  return bytesElsewhere > steps * BYTES_PER_STEP + spareBytes
    ? undefined
    : scratch.scope(() => callOnCopies(fn, signature, args, words));
}

function callOnCopies(
  fn: WasmFunction,
  signature: string,
  args: readonly Argument[],
  words: number[],
): number | undefined {
  const changed: number[] = [];
  for (let i = 0; i < args.length; i++) {
    const arg = args[i];
    if (typeof arg === 'number' || words[i] >= 0) continue;
    words[i] = signature[i] === 'o' ? scratch.reserve(arg.byteLength) : scratch.load(arg);
    if (words[i] < 0) return undefined;
    if (signature[i] !== 'r') changed.push(i);
  }
  const result = fn(...words) ?? 0;
  for (const i of changed) {
    const target = bytesOf(args[i] as ArrayBufferView);
    target.set(new Uint8Array(pages.space.buffer, words[i], target.length));
  }
  return result;
}
