/** Loads the compiler as one script: Node takes longer to load its modules than most files take to compile. */
import { fileURLToPath } from 'node:url';
import { requireWithBytecode, saveBytecode } from './bytecode.js';
import { optimizingLess } from './optimizer.js';

type Compiler = typeof import('./compiler-parts.js');

export const COMPILER_SCRIPT: string = fileURLToPath(new URL('compiler.cjs', import.meta.url));

export async function withCompiler<T>(use: (compiler: Compiler) => T | Promise<T>): Promise<T> {
  const compiler = (await requireWithBytecode(COMPILER_SCRIPT)) as Compiler;
  const before = process.cpuUsage();
  const result = await optimizingLess(() => use(compiler));
  saveBytecode(process.cpuUsage(before).user);
  return result;
}
