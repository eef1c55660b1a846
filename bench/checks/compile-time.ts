import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { median } from '../measure.js';
import { inRepository } from '../paths.js';
import { times, type Verdict } from '../report/targets.js';

const LIMIT = 1.5;
const ROUNDS = 5;

/** Each is written ten times, with another constant. */
const SHAPES: readonly ((k: number) => string)[] = [
  (k) => `(x: number, y: number) => (x - y) / Math.max(y, ${k})`,
  (k) => `(x: number) => { if (x < ${k}) return x * 0.03; if (x < 1000) return 3 + x * 0.02; return 61; }`,
  (k) => `(x: number | null) => (x === null ? 'unknown' : Math.abs(x) > ${k} ? 'high' : 'low')`,
  (k) => `(x: number) => 1 / (1 + Math.exp(-x / ${k}))`,
  (k) => `(text: string) => text.slice(text.indexOf('@') + ${k}).trim().toLowerCase()`,
  (k) => `(at: Date) => at.getUTCFullYear() * ${k} + at.getUTCMonth()`,
  (k) => `(v: number[]) => v.filter((x) => x > ${k}).length / v.length`,
  (k) => `(v: number[], w: number[]) => v.map((x, i) => x * w[i]).reduce((a, b) => a + b, ${k}) / w.length`,
  (k) => `(v: number[]) => [...v].sort((a, b) => a - b)[Math.floor(v.length / ${k + 1})]`,
  (k) => `(rows: { id: number; x: number }[]) => rows.map((row) => ({ ...row, share: row.x / (rows.length + ${k}) }))`,
];

/**
 * Each command is a new process, as a user would run it, under the same `tsconfig.json`. udfc keeps its own bytecode, so
 * its first run, with an empty cache, is reported apart.
 */
export function checkCompileTime(folder: string): Verdict {
  const cwd = join(folder, 'project');
  const udfs = Array.from({ length: 100 }, (_, n) => `export const udf${n} = ${SHAPES[n % SHAPES.length](n + 1)};\n`);
  const compilerOptions = { target: 'es2023', module: 'nodenext', strict: true, skipLibCheck: true, types: [] };
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'many.udf.ts'), udfs.join(''));
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ type: 'module' }));
  writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['many.udf.ts'] }));

  const env = { ...process.env, UDFC_CACHE_DIR: join(folder, 'cache') };
  const seconds = (script: string, ...args: string[]): number => {
    const start = performance.now();
    execFileSync(process.execPath, [inRepository(script), ...args], { cwd, env, stdio: 'pipe' });
    return (performance.now() - start) / 1000;
  };
  const build = (): number => seconds('dist/cli/main.js', 'build', 'many.udf.ts', '--outdir', 'out');
  const first = build();
  const rounds = Array.from({ length: ROUNDS }, () => [
    build(),
    seconds('node_modules/typescript/bin/tsc', '--noEmit'),
  ]);
  const [udfc, tsc] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  return {
    target: `Compiling 100 UDFs: at most ${LIMIT}× the time of \`tsc --noEmit\``,
    met: udfc / tsc <= LIMIT,
    figure: `${times(udfc / tsc)} (${udfc.toFixed(2)} s against ${tsc.toFixed(2)} s); ${times(first / tsc)} the first time after installing`,
  };
}
