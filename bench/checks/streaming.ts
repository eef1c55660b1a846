import { execFileSync } from 'node:child_process';
import { builtScript } from '../paths.js';
import type { Verdict } from '../report/targets.js';

const LIMIT_MB = 300;

/** In a process of its own, whose whole peak counts, Node included. */
export function checkStreaming(compiled: string, rows: number): Verdict {
  const target = `A streaming aggregate over ${rows.toLocaleString('en')} rows in one group: within ${LIMIT_MB} MB`;
  const args = [builtScript('checks/stream-rows'), compiled, String(rows)];
  const { peakMb, ms } = JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
  return { target, met: peakMb <= LIMIT_MB, figure: `${Math.round(peakMb)} MB, ${(ms / 1000).toFixed(1)} s` };
}
