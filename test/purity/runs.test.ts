/** What is checked once for each run: the other functions of the query, the built-ins, and what goes to threads. */
import { afterEach, describe, expect, test, vi } from 'vitest';
import { compiledOf } from '../../src/runtime/api/udf.js';
import { whyNotPortable } from '../../src/runtime/exchange/portable.js';
import { call, query } from '../../src/runtime/index.js';
import { flatten } from '../../src/runtime/plan/operations.js';
import { isPatchedBuiltin } from '../../src/runtime/plan/patches.js';
import { planAhead, sitesOf } from '../../src/runtime/plan/planner.js';
import { Scope } from '../../src/runtime/plan/scope.js';
import { thrownBy } from '../support/tables.js';
import { INPUTS, loadTwice, runEach, WORDS } from './modules.js';

const loaded = loadTwice([
  {
    source: `let total = 0;
      export const seen = new Set<string>();
      const P = { a: /a/g };
      const FIXED = Array.from({ length: 9 }, (_, i) => i * i);
      function* once(x) { yield x }
      const rounded = (x): number => [...once(Math.round(x))][0];

      export const add = (s: string): number => (total += s.length);
      export const share = (s: string) => s.length / total;
      export const note = (s: string) => seen.add(s).size;
      export const noted = (s: string) => seen.size + s.length;
      export const finds = (s: string) => P.a.test(s);
      export const logs = (s: string) => { console.warn(s); return s };
      export function refuses(s: string) { if (s === 'a') throw new Error('number ' + ++total); return s }
      export const square = (s: string) => FIXED[s.length];
      export const FROZEN = Object.freeze({ a: 1, c: 2 });
      export const coded = (s: string): number => FROZEN[s] ?? 0;
      export const times = (k: number) => (s: string) => k * s.length;
      export const scaled = (c: { rate: number }) => (s: string) => c.rate * s.length;

      export const half = (s: string) => Math.round(s.length / 2);
      export const keptHalf = (s: string) => rounded(s.length / 2) + s.length;
      export const rowHalf = (s: string): number => [...once(Math.round(s.length / 2))][0];
      export const last = (s: string) => [0, s.length].findLast((x) => x >= 0);
      export const padded = (s: string) => s.padEnd(3, '-');`,
  },
]);

afterEach(() => {
  vi.restoreAllMocks();
});

/** A step has all the rows of a block before the next step has any. */
function expectSameInTurn(pick: (module) => ((s: string) => unknown)[]) {
  const run = runEach(pick(loaded[0].compiled));
  expect(run.columns).toEqual(pick(loaded[0].original).map((fn) => WORDS.map((word) => fn(word))));
  return run;
}

test('a shared pattern that is known to be global makes a function impure when it is built', () => {
  expect(compiledOf(loaded[0].compiled.finds)).toMatchObject({
    pure: false,
    reason: expect.stringMatching(/lastIndex/),
  });
});

test('what is thrown is worked out once for each row', () => {
  const { compiled, original } = loaded[0];
  const messages: string[] = [];
  query(INPUTS.dictionary)
    .withColumn('r', call(compiled.refuses, 's'))
    .collect({ onError: ({ cause }) => void messages.push(String(cause)) });
  expect(messages).toEqual(
    WORDS.filter((word) => word === 'a').map((word) => String(thrownBy(() => original.refuses(word)))),
  );
});

describe('a function of the same query', () => {
  test('assigns to a variable that another reads', () => {
    const { plan } = expectSameInTurn((m) => [m.add, m.share]);
    expect(plan).toContain('row-wise (add may change what it reads)');
  });

  test('fills a set that another reads', () => {
    expectSameInTurn((m) => [m.noted, m.note, m.noted]);
  });

  test("isn't compiled, and changes a factory's argument", () => {
    expectSameInTurn((m) => {
      const settings = { rate: 1 };
      return [() => settings.rate++, m.scaled(settings)];
    });
  });

  test("costs no kernel whose values can't change", () => {
    expect(expectSameInTurn((m) => [m.add, m.square, m.coded, m.times(2)]).backends).toEqual([
      'row',
      'loop',
      'loop',
      'loop',
    ]);
  });

  test('costs no kernel if it only logs', () => {
    vi.spyOn(console, 'warn').mockImplementation(() => {});
    expect(expectSameInTurn((m) => [m.logs, m.share, m.noted]).backends).toEqual(['row', 'loop', 'loop']);
  });
});

describe('a built-in that is replaced', () => {
  function whileReplaced(holder: object, key: string, replacement: unknown, work: () => void) {
    const original = holder[key];
    holder[key] = replacement;
    try {
      work();
    } finally {
      holder[key] = original;
    }
  }

  test('is called by the functions that name it, and by no others', () => {
    whileReplaced(Math, 'round', Math.floor, () => {
      const { backends, plan } = expectSameInTurn((m) => [m.half, m.keptHalf, m.rowHalf, m.square]);
      expect(backends).toEqual(['row', 'row', 'row', 'loop']);
      expect(plan).toContain('the built-in Math.round has been replaced');
      expect(plan.match(/once per dictionary value/g)).toHaveLength(1);
    });
    expect(expectSameInTurn((m) => [m.half, m.keptHalf]).backends).toEqual(['loop', 'loop']);
  });

  test('may be a method', () => {
    whileReplaced(Array.prototype, 'findLast', Array.prototype.find, () => expectSameInTurn((m) => [m.last]));
    const marked = (): string => '!';
    whileReplaced(String.prototype, 'padEnd', marked, () => expectSameInTurn((m) => [m.padded]));
  });

  test('is never one that the engine came with', async () => {
    const { GLOBAL_FUNCTIONS } = await import('../../src/compiler/frontend/lower/globals.js');
    const { BUILTINS } = await import('../../src/compiler/hir/builtins/index.js');
    const pure = [...BUILTINS.keys()].filter((path) => !/^(console|crypto|performance)\./.test(path));
    const names = [...pure, ...GLOBAL_FUNCTIONS.map((path) => path.replace('new ', ''))];
    expect(names.filter(isPatchedBuiltin)).toEqual([]);
  });
});

describe('a captured value goes to a thread only if its clone is the same', () => {
  function whyNot(extra: unknown) {
    const value = call(loaded[0].compiled.scaled({ rate: 2, extra }), 's');
    const operations = flatten([{ kind: 'withColumn', name: 'r', value }]);
    return whyNotPortable(sitesOf(planAhead(operations, Scope.of(INPUTS.text.schema), [])[0].nodes[0])[0]);
  }

  test.each([
    ['a proxy', new Proxy({}, {})],
    ["a pattern's lastIndex", Object.assign(/a/, { lastIndex: 1 })],
    ["a map's own property", Object.assign(new Map(), { unit: 'kg' })],
    ["a date's own method", Object.assign(new Date(0), { getTime: () => 1 })],
    ['an object with no prototype', Object.create(null)],
    ['a formatter', new Intl.Collator()],
  ])('%s', (_, extra) => {
    expect(whyNot(extra)).toBe('it captures a value that cannot be sent to another thread');
  });

  test('plain data does', () => {
    expect(whyNot([new Map([[1, new Set()]]), /a/g, new Date(0), new Float64Array(2)])).toBeUndefined();
  });
});

test('where the host has no test for a proxy, as in a browser, one is still refused', async () => {
  vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined);
  vi.resetModules();
  const { isData, fieldAt } = await import('../../src/kernels/kit/data.js');
  const formatter = new Intl.Collator();
  const accepts = (value: unknown) => isData(value, ['object', 'array', 'formatter'], true);
  expect([{ rates: [1, new Map()] }, formatter].map(accepts)).toEqual([true, true]);
  const proxies = [new Proxy({}, {}), [{ rates: new Proxy([], {}) }], new Proxy(formatter, {})];
  expect(proxies.map(accepts)).toEqual([false, false, false]);
  expect(fieldAt({ rate: 2 }, 'rate')).toBe(2);
  expect(fieldAt(new Proxy({ rate: 2 }, {}), 'rate')).toBeTypeOf('symbol');
});
