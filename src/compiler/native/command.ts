import { statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { attempt } from '../../common/attempt.js';
import { thisProcessor } from '../../common/processor.js';

/** `$CC`, which may have arguments, or else `cc`. */
export const commandOf = (): string[] => (process.env.CC?.trim() || 'cc').split(/\s+/);

/** Changes with the compiler or the processor, and is quicker to get than the compiler's own word. */
export function machineStamp(): unknown {
  const [program] = commandOf();
  const folders = program.includes('/') ? [''] : (process.env.PATH ?? '').split(delimiter);
  const file = folders
    .map((folder) => attempt(() => statSync(resolve(folder, program), { throwIfNoEntry: false })))
    .find(Boolean);
  return [commandOf(), file?.ino, file?.size, file?.ctimeMs, thisProcessor()];
}
