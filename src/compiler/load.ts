import { fileURLToPath } from 'node:url';
import type { Options } from './base/options.js';
import { bundle, warnOfNative } from './bundle.js';
import { type Exports, evaluate } from './evaluate.js';

/**
 * Compiles a UDF file with its local imports as they are now, and runs it as a new module. It writes nothing, and
 * rejects with a `CompileError`. For types, call it as `load<typeof import('./my.udf.js')>(...)`.
 */
export async function load<Module = Exports>(file: string | URL, options: Options = {}): Promise<Module> {
  const path = file instanceof URL || file.startsWith('file:') ? fileURLToPath(file) : file;
  const { code, findings } = await bundle(path, options, { sourceMap: true });
  warnOfNative(findings);
  return (await evaluate(code, path)) as Module;
}
