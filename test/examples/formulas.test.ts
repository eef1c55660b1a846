import { Table } from 'apache-arrow';
import { expect, test } from 'vitest';
import type { ValueType } from '../../src/abi/types.js';
import { call, query } from '../../src/runtime/index.js';
import { tableOf } from '../../src/verify/columns.js';
import { buildFixtures, FIXTURES } from '../support/fixtures.js';
import { column } from '../support/tables.js';

const [udfs] = (await buildFixtures([`${FIXTURES}/formulas.udf.ts`])).modules;

const RESULTS = {
  '(a/(b+c.12))*100': '36.36363636363637',
  'm/n*100': '40',
  d: '7',
  'max([a,b,12])': '12',
  'a>b': 'true',
  '2*sin(pi/2)': '2',
  "date_add('h',2)": '2020-09-03',
  'a+z': 'undefined variable: z',
};
const VARIABLES = Object.entries({ a: '4', b: '3', 'c.12': '8', d: '7', m: '2', n: '5', h: '2020-09-01' });

const text: ValueType = { kind: 'string' };
const pair: ValueType = { kind: 'tuple', fields: ['name', 'value'].map((name) => ({ name, type: text })) };
const formulas = Object.keys(RESULTS);
const input = tableOf(
  [
    { name: 'formula', type: text, cells: formulas },
    { name: 'variables', type: { kind: 'map', key: text, value: text }, cells: formulas.map(() => new Map(VARIABLES)) },
    { name: 'pairs', type: { kind: 'array', element: pair }, cells: formulas.map(() => VARIABLES) },
  ],
  'whole',
);

test.each([
  ['evaluateWithMap', 'variables'],
  ['evaluateWithPairs', 'pairs'],
])('%s', (name, variables) => {
  const plan = query(input).withColumn('result', call(udfs[name], 'formula', variables));
  expect(column(plan.collect(), 'result')).toEqual(Object.values(RESULTS));
});

test('an iterator UDF is set up once for all the batches', () => {
  const batches = new Table([0, 3, 6].flatMap((start) => input.slice(start, start + 3).batches));
  expect(column(query(batches).mapBatches(udfs.evaluateBatches).collect(), 'result')).toEqual(Object.values(RESULTS));
  expect(udfs.setUps.count).toBe(1);
});
