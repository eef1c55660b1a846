/** Holds compiled functions equal to their plain calls. */
import { resolve } from 'node:path';
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { type CompareOptions, compareUdf, type PlainFunction } from '../../src/verify/index.js';
import { isRefusedHere } from './engine.js';
import { buildFixtures, fixtureName, readExpectations } from './fixtures.js';

const BACKENDS = ['simd', 'loop', 'row'] as const;
/** `npm run test:native` sets it, to run the fixtures as native code. */
const native = process.env.NATIVE === '1';

/** Compares in every use, and gives what each run did. */
export function expectSameAsPlain(compiled: PlainFunction, options: CompareOptions = {}) {
  const { runs, differences } = compareUdf(compiled, options);
  const size = (difference: object) => inspect(difference, { depth: 6 }).length;
  const shortest = differences.toSorted((a, b) => size(a) - size(b)).slice(0, 3);
  if (differences.length > 0) {
    const uses = [...new Set(differences.map(({ use }) => use))].join(', ');
    expect.fail(`${differences.length} differences, in: ${uses}\n${inspect(shortest, { depth: 6, breakLength: 120 })}`);
  }
  expect(
    runs.some(({ values }) => values > 0),
    'no input gave a value; suggest some with @inputs',
  ).toBe(true);
  return runs;
}

/** For each function of the files and each backend: a test that it is the plain call, and that it is what it says. */
export function testFixtures(files: string[]) {
  const expectations = readExpectations(files);
  const quiet = vi.spyOn(console, 'warn').mockImplementation(() => {});
  afterAll(() => quiet.mockRestore());

  describe.each(native ? BACKENDS.slice(0, 1) : BACKENDS)('at most %s', (limit) => {
    let build: Awaited<ReturnType<typeof buildFixtures>>;
    beforeAll(async () => {
      build = await buildFixtures(files, { backend: limit, native });
    });

    test('every function says what it expects', () => {
      const label = ({ file, name }: { file: string; name: string }) => `${fixtureName(resolve(file))} ${name}`;
      expect(build.udfs.map(label).sort()).toEqual(expectations.map(label).sort());
    });

    for (const { file, name, inputs, closure, comparable, ...expected } of expectations) {
      const backend = BACKENDS[Math.max(...[limit, expected.backend].map((each) => BACKENDS.indexOf(each as never)))];

      test(`${fixtureName(file)} ${name}`, async () => {
        const instance = (exported: PlainFunction) => (closure ? (exported(...closure) as PlainFunction) : exported);
        const plain = instance((await import(file))[name]);
        const compiled = instance(build.modules[files.indexOf(file)][name]);
        const options = { plain, source: `${plain} ${inputs}`, small: /^small\b/.test(inputs) };
        const runs = comparable ? expectSameAsPlain(compiled, options) : [];

        const udf = build.udfs.find((each) => resolve(each.file) === file && each.name === name);
        expect(udf?.backend, udf?.reasons[0]?.message).toBe(backend);
        if (limit !== 'row' && expected.streaming) expect(udf?.streaming, 'streaming').toBe(true);
        if (limit !== 'row' && expected.reason) expect(udf?.reasons.map(({ code }) => code)).toContain(expected.reason);
        if (limit !== 'row' && expected.ascii) expect(runs.map((run) => run.strategy)).toContain('ascii');
        if (backend !== 'row' && comparable) {
          const usable = isRefusedHere(compiled) ? 'loop' : backend;
          const ranAsStated = runs.some((run) => run.backend === usable && run.replayed < run.rows);
          expect(ranAsStated, `no row was computed on ${usable}`).toBe(true);
          if (native && usable === 'simd') expect(runs.map((run) => run.native)).toContain(true);
        }
      });
    }
  });
}
