/** What the passes remove, and which strategies result. That the values are right is the fixtures' job. */
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { COMPILED_KEY } from '../../src/abi/format.js';
import { load } from '../../src/compiler/index.js';

let udfs;
beforeAll(async () => {
  udfs = await load(fileURLToPath(new URL('shapes.udf.ts', import.meta.url)));
});

const kernelsOf = (name) => udfs[name][Symbol.for(COMPILED_KEY)].kernels;
const perRow = (name) => String(kernelsOf(name).loop).split(/(?=for \(let row)/)[1];
const count = (text, pattern) => text.match(pattern)?.length ?? 0;

test.each([
  ['chain', 1],
  ['siblings', 1],
  ['recordAccumulator', 1],
  ['countAbove', 1],
  ['variance', 2],
])('%s builds no array or object, in %i loops', (name, loops) => {
  expect(count(perRow(name), /for \(/g) - 1).toBe(loops);
  expect(perRow(name)).not.toMatch(/push|\[\]|\{ "/);
});

test.each([
  ['chain', 'fold growing lanes'],
  ['recordAccumulator', 'fold growing lanes'],
  ['countAbove', 'fold growing sliding lanes'],
  ['greatest', 'fold growing sliding lanes'],
  ['median', 'sliding'],
  ['distinct', 'growing'],
  ['variance', 'lanes'],
  ['standardized', 'scans'],
])('%s gets the strategies: %s', (name, expected) => {
  const strategies = ['fold', 'scans', 'growing', 'sliding', 'lanes'].filter((strategy) => kernelsOf(name)[strategy]);
  expect(strategies.join(' ')).toBe(expected);
});

test('sort-then-index selects from scratch space', () => {
  expect(perRow('median')).toMatch(/\.rank\(/);
  expect(perRow('median')).not.toMatch(/sort|\[\]/);
});

test('rows that are sorted and mapped are never built', () => {
  expect(perRow('ranked')).not.toMatch(/"?name"?: |\.\.\./);
});

test('UTC getters make no Date', () => {
  expect(perRow('month')).not.toMatch(/new Date/);
});

test('what is the same for every row is computed once, and the rest is SIMD', () => {
  expect(count(String(kernelsOf('hoisted').loop), /Math\.exp/g)).toBe(1);
  expect(perRow('hoisted')).not.toMatch(/Math\.exp/);
  expect(kernelsOf('hoisted').simd).toBeDefined();
  expect(perRow('withPattern')).not.toMatch(/RegExp/);
});
