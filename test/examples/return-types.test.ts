import { Field, Int32, Struct } from 'apache-arrow';
import { expect, test } from 'vitest';
import { compile } from '../../src/compiler/index.js';
import { call, query, UdfError } from '../../src/runtime/index.js';
import { buildFixtures, FIXTURES } from '../support/fixtures.js';
import { column, table, thrownBy, typed } from '../support/tables.js';

const { modules, udfs } = await buildFixtures([`${FIXTURES}/return-types.udf.ts`]);
const [functions] = modules;

const point = new Struct([new Field('x', new Int32()), new Field('y', new Int32())]);
const input = table({
  c1: ['orange', 'apple', 'grape'],
  c2: typed([1, 2, 3], new Int32()),
  c3: typed(
    [1, 3, 5].map((x) => ({ x, y: x + 1 })),
    point,
  ),
});
const lists = [['orange'], ['apple', 'apple'], ['grape', 'grape', 'grape']];

test.each([
  ['addThree', ['c2'], 'int', 'Int32', [4, 5, 6]],
  ['lengthOf', ['c1'], 'int', 'Int32', [6, 5, 5]],
  ['half', ['c2'], 'float', 'Float32', [0.5, 1, 1.5]],
  ['repeated', ['c1', 'c2'], 'string', 'Utf8', ['orange', 'appleapple', 'grapegrapegrape']],
  ['copies', ['c1', 'c2'], 'array<string>', 'List<Utf8>', lists],
  [
    'copiesAndCount',
    ['c1', 'c2'],
    'struct<f1:array<string>,f2:int>',
    'Struct<{f1:List<Utf8>, f2:Int32}>',
    lists.map((f1) => ({ f1, f2: f1.length })),
  ],
  ['sumOfFields', ['c3'], 'double', 'Float64', [3, 7, 11]],
])('%s(%s) gives %s', (name, args, returnType, arrowType, expected) => {
  const result = query(input)
    .withColumn('out', call(functions[name], ...args))
    .collect();
  expect(udfs.find((udf) => udf.name === name)?.returnType).toBe(returnType);
  expect(String(result.getChild('out')?.type)).toBe(arrowType);
  expect(column(result, 'out')).toEqual(expected);
});

test('a fraction declared as int is an error at its row', () => {
  const error = thrownBy(() => query(input).withColumn('out', call(functions.halfAsInt, 'c2')).collect());
  expect(error).toBeInstanceOf(UdfError);
  expect(error).toMatchObject({ udf: 'halfAsInt', row: 0, message: expect.stringContaining('0.5') });
});

test('a string declared as int is a compile error at the return', () => {
  const source = '/** @returnType int */\nexport function wrong(c1: string) {\n  return c1;\n}';
  const { outputs, diagnostics } = compile({ source });
  expect(outputs).toEqual([]);
  expect(diagnostics).toMatchObject([{ severity: 'error', line: 3, message: expect.stringMatching(/int/) }]);
});
