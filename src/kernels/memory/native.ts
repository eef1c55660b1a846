/** Loads the native code of a built module. It works on arrays wherever they are. */
import type { NativeCode } from '../../abi/format.js';
import { memo } from '../../common/memo.js';
import { runsHere } from '../../common/processor.js';
import type { Argument } from './wasm.js';

/** A function gives undefined if it did nothing. */
export type Library = Readonly<Record<string, (...args: Argument[]) => number | undefined>>;

export interface Loaded {
  readonly kernels: Library;
  readonly primitives: Library;
}

/** A library is never unloaded, and a process may map only so many. */
const MAX_LIBRARIES = 4096;

const libraries = new Map<string, Library>();
const modules = new WeakMap<NativeCode, Loaded | string>();

/** Or else why it can't be used. */
export function loadNative(code: NativeCode): Loaded | string {
  if (!modules.has(code)) modules.set(code, load(code));
  return modules.get(code) as Loaded | string;
}

function load({ processor, kernels, primitives }: NativeCode): Loaded | string {
  if (!runsHere(processor)) return 'it was built for another processor';
  const opened = (base64: string): Library => memo(libraries, base64, () => open(base64));
  try {
    return { kernels: Object.assign({}, ...kernels.map(opened)), primitives: opened(primitives.library) };
  } catch (error) {
    return `it could not be loaded: ${(error as Error).message}`;
  }
}

/** The system loads only files, so it is one for a moment, in a folder that is the user's alone. */
function open(base64: string): Library {
  if (libraries.size >= MAX_LIBRARIES) throw new Error('this process has loaded too many libraries');
  const [fs, os] = [process.getBuiltinModule('node:fs'), process.getBuiltinModule('node:os')];
  const folder = fs.mkdtempSync(`${os.tmpdir()}/udfc-`);
  try {
    const module = { exports: {} };
    fs.writeFileSync(`${folder}/kernels.node`, base64, 'base64');
    process.dlopen(module, `${folder}/kernels.node`);
    return module.exports;
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

/** What the work that is running now uses in place of the WebAssembly primitives. */
export const native: { primitives?: Library } = {};

/** `work` must not pause. */
export function withPrimitives<T>(library: Library | undefined, work: () => T): T {
  const outer = native.primitives;
  native.primitives = library;
  try {
    return work();
  } finally {
    native.primitives = outer;
  }
}
