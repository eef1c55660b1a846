import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile } from '../../src/compiler/index.js';
import { kit } from '../../src/kernels/kit/index.js';

test('sortByKey is the stable sort of the difference of keys, at any length', () => {
  const key = fc.oneof(fc.double({ noNaN: true }), fc.constantFrom(0, -0, 1, 1 + 2 ** -52, Infinity, -Infinity));
  const same = (keys, sign) => {
    const order = [...keys.keys()];
    const expected = order.toSorted((a, b) => (sign > 0 ? keys[a] - keys[b] : keys[b] - keys[a]));
    expect(kit.sortByKey(order, sign, (at) => keys[at])).toEqual(expected);
  };
  fc.assert(fc.property(fc.array(key, { maxLength: 400, size: 'max' }), fc.constantFrom(1, -1), same), { seed: 3 });
});

test('it leaves NaN and undefined to the original function', () => {
  expect(() => kit.sortByKey([1, Number.NaN], 1, Number)).toThrow();
  expect(() => kit.sortByKey([undefined, 1], 1, () => 0)).toThrow();
});

test('only a comparator that treats both sides alike becomes keys', () => {
  const comparators = {
    'a.x - b.x': 1,
    'b.x * k - a.x * k || a.y - b.y': 2,
    'a.x - b.y': 0,
    'v.indexOf(b) - v.indexOf(a) || a.x - b.x': 0,
    'a.x * b.y - b.x * a.y': 0,
    'a.x + a.y - (b.x + a.y)': 0,
    'a.x + 1 - (b.x + 2)': 0,
    'a.x - b.x && a.y - b.y': 0,
  };
  const source = Object.keys(comparators)
    .map((body, n) => `export const f${n} = (v: { x: number; y: number }[], k: number) => v.sort((a, b) => ${body});`)
    .join('\n');
  const [, ...kernels] = compile({ source }).outputs[0].text.split(/\bloop: /);
  expect(kernels.map((text) => text.split('kit.sortByKey(').length - 1)).toEqual(Object.values(comparators));
});
