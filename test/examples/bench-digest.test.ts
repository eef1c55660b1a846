import { expect, test } from 'vitest';
import { digestOf, disagreement } from '../../bench/digest.js';

const differ = (a: unknown[], b: unknown[]) => disagreement(digestOf(a), digestOf(b)) !== undefined;

test("the benchmark's check allows another order, rounding and spelling of null", () => {
  expect(differ([0.1, 0.2, -0.3, null], [NaN, -0.3, 0.2, 0.1 + 1e-16])).toBe(false);
  expect(differ(['a', 'b', 'a'], ['b', 'a', 'a'])).toBe(false);
});

test("the benchmark's check notices a wrong, missing or absent result", () => {
  expect(differ([1, 2, 3], [1, 2, 3.000001])).toBe(true);
  expect(differ([1, 2, 3], [1, 2, -3])).toBe(true);
  expect(differ([1, 0], [1, null])).toBe(true);
  expect(differ(['a', 'b'], ['a', 'b', 'c'])).toBe(true);
  expect(differ([], [])).toBe(true);
});
