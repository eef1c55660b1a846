import fc from 'fast-check';
import { expect, test } from 'vitest';
import { kitFor } from '../../src/kernels/kit/format-1.js';

// That of format 1 is the present one, with methods that take one term or frame at a time.
const kit = kitFor(1);

const check = (property, numRuns = 60) => fc.assert(property, { seed: 7, numRuns });
const ascending = (a, b) => a - b;

/** Long enough to split runs and to partition several times, with few or many ties. */
const numbers = fc
  .tuple(fc.integer({ min: 0, max: 1500 }), fc.constantFrom(2, 30, 1e6), fc.integer(), fc.constantFrom(0, 0.5, -0.5))
  .map(([length, spread, seed, drift]) => {
    const draws = fc.sample(fc.noBias(fc.nat(spread)), { seed, numRuns: length });
    return draws.map((draw, at) => draw + Math.floor(at * drift));
  });

/** Ranges whose ends never go back: growing, sliding, jumping and shrinking. */
function* frames(size, [grow, step]) {
  for (let start = 0, end = 0, turn = 0; start < size; turn++) {
    end = Math.min(size, Math.max(end, start) + 1 + (turn % step));
    if (end - start > grow || end === size) start += 1 + ((turn * 7) % step);
    if (start < end) yield [start, end];
  }
}
const pace = fc.tuple(fc.constantFrom(1, 10, 700), fc.constantFrom(1, 3, 40));

test('selection gives each rank that sorting would, in any order of asking', () => {
  check(
    fc.property(numbers, fc.array(fc.nat(), { maxLength: 8 }), fc.boolean(), (values, ranks, descending) => {
      const scratch = new kit.Scratch();
      for (const value of values) scratch.push(value);
      scratch.prepareSelection(descending);
      const sorted = values.toSorted(descending ? (a, b) => b - a : ascending);
      const asked = ranks.map((rank) => rank % (values.length + 1));
      expect(asked.map((rank) => scratch.rank(rank))).toEqual(asked.map((rank) => sorted[rank] ?? Number.NaN));
    }),
  );
});

test.each([[[1, Number.NaN]], [[0, 1, -0]]])('sorting %o is left to the original function', (values) => {
  expect(() => kit.sortNumbers(values, false)).toThrow();
});

test('a sliding order equals sorting each frame', () => {
  check(
    fc.property(numbers, pace, (values, shape) => {
      const order = new kit.SlidingOrder(values.length, false);
      for (const [at, value] of values.entries()) if (value % 5) order.at(at).note(value);
      for (const [start, end] of frames(values.length, shape)) {
        const sorted = Float64Array.from(values.slice(start, end).filter((value) => value % 5)).sort();
        const ranks = [0, sorted.length >> 1, sorted.length - 1];
        const found = [order.move(start, end), order.length, ...ranks.map((rank) => order.rank(rank))];
        const wanted = [true, sorted.length, ...ranks.map((rank) => sorted[rank] ?? Number.NaN)];
        if (found.join() !== wanted.join()) expect(found).toEqual(wanted);
      }
    }),
    30,
  );
});

test('so is every rank of it, in either direction, when some frames are read whole', () => {
  check(
    fc.property(numbers, pace, fc.boolean(), (values, shape, descending) => {
      const order = new kit.SlidingOrder(values.length, descending);
      for (const [at, value] of values.entries()) if (value % 5) order.at(at).note(value);
      for (const [start, end] of frames(values.length, shape)) {
        const sorted = Float64Array.from(values.slice(start, end).filter((value) => value % 5)).sort();
        const wanted = (descending ? sorted.reverse() : sorted).subarray(0, end % 3 === 0 ? 1 : undefined);
        order.move(start, end);
        const found = wanted.map((_, rank) => order.rank(rank));
        if (found.some((value, rank) => value !== wanted[rank])) expect(found).toEqual(wanted);
      }
    }),
    20,
  );
});

test.each([
  ['sum', (frame) => frame.reduce((a, b) => a + b)],
  ['min', (frame) => Math.min(...frame)],
  ['max', (frame) => Math.max(...frame)],
])('a sliding %s equals that of each frame', (operation, reduce) => {
  check(
    fc.property(numbers, pace, (values, shape) => {
      const reduction = new kit.SlidingReduction(values.length, operation);
      reduction.terms.set(values);
      const ranges = [...frames(values.length, shape)];
      expect(ranges.map(([start, end]) => reduction.over(start, end))).toEqual(
        ranges.map(([start, end]) => reduce(values.slice(start, end))),
      );
    }),
    20,
  );
});

test.each([
  ['a class instance', new (class Rate {})()],
  ['a getter', Object.defineProperty({}, 'rate', { get: () => 1, enumerable: true })],
  ['a function', { rates: [() => 1] }],
  ['a proxy', { rates: new Proxy([1], {}) }],
  ['an array that is only named one', { rates: Object.create(Array.prototype) }],
  ["a property that hides a map's", { rates: Object.defineProperty(new Map(), 'size', { value: 1 }) }],
  ['a hole', { rates: new Array(2) }],
  ['a sticky pattern', { pattern: /a/y }],
])('%s is not plain data', (_, value) => {
  expect(kit.isData(value, ['object'], true)).toBe(false);
});

test('nested and cyclic tables are plain data, of their own kind only', () => {
  const table = { rates: new Map([['a', [1, null]]]), since: new Date(0), pattern: /a/g, self: {} };
  table.self = table;
  expect(kit.isData(table, ['object'], true)).toBe(true);
  expect(kit.isData(table, ['array'], true)).toBe(false);
  expect(kit.isData(table, ['object'], false)).toBe(false);
});
