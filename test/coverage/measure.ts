/** Sorts the exports of a package by what udfc makes of them, when a UDF file re-exports them as they are. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { bundle } from '../../src/compiler/bundle.js';
import type { Diagnostic } from '../../src/compiler/index.js';
import { type Verdict, verifyModule } from '../../src/verify/supervise.js';

export interface Entry {
  readonly name: string;
  readonly reason?: Diagnostic;
}

export interface Measurement {
  readonly vectorized: readonly (Entry & { readonly verdict: Verdict; readonly keepsCalls: boolean })[];
  readonly rowWise: readonly Entry[];
  /** Not counted, by why not. */
  readonly leftOut: Readonly<Record<string, readonly string[]>>;
}

const FOLDER = fileURLToPath(new URL('../../.cache/coverage/', import.meta.url));
const IMPURE = new Set(['side-effect', 'nondeterministic']);
const TIMEOUT_MS = 2000;

export async function measure(packageName: string): Promise<Measurement> {
  const file = `${FOLDER}${packageName}.udf.ts`;
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(file, `export * from '${packageName}';\n`);
  const { code, udfs, findings } = await bundle(file, {});

  const rowWise: Entry[] = [];
  const names: string[] = [];
  const leftOut: Record<string, string[]> = {};
  const seen = new Set<unknown>();
  for (const [name, value] of Object.entries(await import(packageName))) {
    if (typeof value !== 'function') continue;
    const udf = udfs.find((each) => each.name === name);
    const [reason] = udf?.reasons ?? [];
    let excuse: string | undefined;
    if (seen.has(value)) excuse = 'another name for a function that is counted';
    else if (/^class\b/.test(String(value))) excuse = 'a class';
    else if (!udf) excuse = 'its signature has no column types, as when it takes a function';
    else if (reason && IMPURE.has(reason.code)) excuse = 'impure';
    seen.add(value);
    if (excuse) leftOut[excuse] = [...(leftOut[excuse] ?? []), name];
    else if (udf?.mode === 'vectorized') names.push(name);
    else rowWise.push({ name, reason });
  }

  const vectorized = [];
  for await (const [name, verdict] of verifyModule({ file, code, names, timeoutMs: TIMEOUT_MS })) {
    const keepsCalls = findings.some(({ code, message }) => code === 'kept-call' && message.startsWith(`${name} `));
    vectorized.push({ name, verdict, keepsCalls });
  }
  return { vectorized, rowWise, leftOut };
}
