/** Modules in two copies with a state each: one compiled, and the original as its oracle. */
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Dictionary, Int32, Utf8 } from 'apache-arrow';
import { afterAll, beforeAll } from 'vitest';
import { call, query, type UdfStats } from '../../src/runtime/index.js';
import { buildFixtures } from '../support/fixtures.js';
import { column, table, typed } from '../support/tables.js';

export interface Sources {
  readonly source: string;
  /** What the source imports as `./helper.js`. */
  readonly helper?: string;
}

/** Filled in before the first test, in the order of the sources. */
export function loadTwice(all: readonly Sources[]) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'udfc-purity-')));
  const loaded = [];
  afterAll(() => rmSync(root, { recursive: true }));
  beforeAll(async () => {
    writeFileSync(join(root, 'package.json'), '{"type":"module"}');
    const files = all.map(({ source, helper = 'export {};' }, index) => {
      const folder = join(root, String(index));
      mkdirSync(folder);
      writeFileSync(join(folder, 'helper.ts'), `// @ts-nocheck\n${helper}`);
      writeFileSync(join(folder, 'case.udf.ts'), `// @ts-nocheck\n${source}`);
      return join(folder, 'case.udf.ts');
    });
    const { modules } = await buildFixtures(files);
    for (const [index, file] of files.entries())
      loaded.push({ compiled: modules[index], original: await import(file) });
  });
  return loaded;
}

/** Values repeat, both next to each other and apart, so a call that is skipped or moved shows. */
export const WORDS = ['a', 'a', 'ba', 'a', 'aa', 'ba', 'aa', 'aa', 'c', 'a'];

export const INPUTS = {
  dictionary: table({ s: typed(WORDS, new Dictionary(new Utf8(), new Int32())) }),
  text: table({ s: WORDS }),
};

/** One query with a column for each function. */
export function runEach(functions: readonly ((s: string) => unknown)[], input = INPUTS.dictionary) {
  const plan = functions.reduce((steps, fn, at) => steps.withColumn(`r${at}`, call(fn, 's')), query(input));
  const stats: UdfStats[] = [];
  const result = plan.collect({ onStats: (all) => stats.push(...all) });
  return {
    columns: functions.map((_, at) => column(result, `r${at}`)),
    backends: stats.map(({ backend }) => backend),
    plan: plan.explain(),
  };
}
