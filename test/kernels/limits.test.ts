import { beforeAll, expect, test } from 'vitest';
import { LIMITS } from '../../src/compiler/base/limits.js';
import { compile } from '../../src/compiler/index.js';

const range = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('\n');

const source = `
const h0 = (x: number): number => x + 1;
${range(40, (at) => `const h${at + 1} = (x: number): number => h${at}(x) + h${at}(x + 1);`)}
export const exponential = (x: number) => h40(x);

export const deep = (x: number): number => ${'-('.repeat(LIMITS.nesting + 10)}x${')'.repeat(LIMITS.nesting + 10)};

export function huge(x: number): number {
  ${range(LIMITS.statements / 10, (at) => `x = (x * ${at} + 1) / (x - 2) + x * x * x;`)}
  return x;
}

export function nestedLoops(x: number): number {
  let count = 0;
  ${range(100, (at) => `for (let i${at} = 0; i${at} < x; i${at}++)`)} count++;
  return count;
}

export const afterNestedLoops = (x: number) => x * 2;

export function manyCases(x: number): number {
  ${range(300, (at) => `if (x === ${at}) return ${at * 3};`)}
  return -1;
}`;

let udfs;
beforeAll(() => {
  udfs = Object.fromEntries(compile({ source }).udfs.map((udf) => [udf.name, udf]));
});

test.each([
  ['exponential', `past ${LIMITS.statements} operations`],
  ['huge', `past ${LIMITS.statements} operations`],
  ['deep', `more than ${LIMITS.nesting} levels`],
])('%s falls back and names the limit', (name, limit) => {
  expect(udfs[name].reasons).toMatchObject([{ code: 'too-complex', message: expect.stringContaining(limit) }]);
});

test('a long function within the limits is vectorized', () => {
  expect(udfs.manyCases.mode).toBe('vectorized');
});

test('code that nests too deeply for the assembler gets a loop, and leaves the assembler working', () => {
  expect([udfs.nestedLoops.backend, udfs.afterNestedLoops.backend]).toEqual(['loop', 'simd']);
});
