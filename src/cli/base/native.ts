/** Whether a job is long enough to repay a C compiler's few seconds, over a few runs. */
import { statSync } from 'node:fs';
import { attempt } from '../../common/attempt.js';
import type { Options } from '../../compiler/base/options.js';

const WORTH_BUILDING_BYTES = 32 << 20;
/** About how much more these hold than their size. */
const COMPRESSED = { name: /\.(parquet|gz|zst)$/i, ratio: 4 };

/** The flags, with `native` decided by the size of the `inputs` if they leave it open. Those are paths or patterns. */
export async function withNativeFor<Flags extends Options>(flags: Flags, inputs: readonly string[]): Promise<Flags> {
  if (flags.native !== undefined) return flags;
  let bytes = 0;
  for (const input of inputs) {
    for (const path of await filesOf(input))
      bytes += (attempt(() => statSync(path).size) ?? 0) * (COMPRESSED.name.test(path) ? COMPRESSED.ratio : 1);
  }
  return { ...flags, native: bytes >= WORTH_BUILDING_BYTES && 'auto' };
}

async function filesOf(input: string): Promise<string[]> {
  const found = attempt(() => statSync(input));
  if (found && !found.isDirectory()) return [input];
  if (!found && !/\*.*\.\w+$/.test(input)) return [];
  const { glob } = await import('tinyglobby');
  return glob(found ? '**' : input, { cwd: found && input, absolute: true }).catch(() => []);
}
