import { beforeAll, describe, expect, test } from 'vitest';
import { compile, load } from '../../src/compiler/index.js';
import { compiledOf, project } from './support.js';

const PRELUDE =
  "const LIMIT = 10; let moving = 1; enum Level { Low }; interface Tree { children: Tree[] }; type Id = 'a'; interface Row { t: number; id: Id; v: number } interface Ranked extends Row { rank: number }";

/** Each case is a line of its own in one file, so a diagnostic's line tells whose it is. */
function compileCases(cases) {
  const lines = cases.map(
    ([code, tag], index) => `${tag ? `/** @returnType ${tag} */ ` : ''}export const f${index} = ${code};`,
  );
  const { udfs, diagnostics, outputs } = compile({
    source: [PRELUDE, ...lines].join('\n'),
    fileName: project({})('cases.udf.ts'),
    backend: 'row',
  });
  return cases.map((_, index) => {
    const errors = diagnostics.filter(({ severity, line }) => severity === 'error' && line === index + 2);
    const at = errors[0] && lines[index].slice(errors[0].column - 1);
    return { type: udfs.find(({ name }) => name === `f${index}`)?.returnType, errors, at, outputs };
  });
}

describe('return types', () => {
  const CASES = [
    ['(s: string) => s.length', '', 'int'],
    ['(v: number[]) => { const n = v.length; return n > 3 ? n : -1; }', '', 'int'],
    ['(m: Map<string, number>, t: [number]) => (m.size ? m.size : t.length)', '', 'int'],
    ['(s: string | null) => s?.length', '', 'int'],
    ["(s: string): number | null => { if (!s) return null; return s.indexOf('a') as number; }", '', 'int'],
    ['(v: number[]) => v.findIndex((x) => { return x > 0.5; })', '', 'int'],
    ['(x: number) => (x > 0 ? x | 0 : x < -1 ? ~x : x >> 1)', '', 'int'],
    ['(x: number) => (x ? LIMIT : -2147483648)', '', 'int'],
    ['(x: number) => (x ? 1 : 2147483648)', '', 'double'],
    ['(x: number) => (x ? 1 : -0)', '', 'double'],
    ['(x: number) => x >>> 0', '', 'double'],
    ['(x: number) => Math.round(x)', '', 'double'],
    ['(s: string) => s.length + 1', '', 'double'],
    ['(s: string) => { let n = s.length; return n; }', '', 'double'],
    ['() => moving', '', 'double'],
    ['() => Level.Low', '', 'double'],
    ['(box: { length: number; size: number }) => (box.size ? box.length : 0)', '', 'double'],
    ['(s: string) => ({ n: s.length })', '', 'struct<n:double>'],
    [
      '(x: bigint, d: Date, b: Uint8Array) => ({ x, d, b, ok: x > 0n })',
      '',
      'struct<x:bigint,d:timestamp,b:binary,ok:boolean>',
    ],
    ['(x: number) => (x ? { a: x } : { b: "b" })', '', 'struct<a:double,b:string>'],
    ['(s: string): [string, number] => [s, 1]', '', 'struct<f1:string,f2:double>'],
    ['(s: string): [word: string, n: number] => [s, 1]', '', 'struct<word:string,n:double>'],
    ["(s: string) => (s ? s.split(',') : [])", '', 'array<string>'],
    ['(s: string) => s.match(/a/)', '', 'array<string>'],
    ['(s: string) => new Map([[s, [1]]])', '', 'map<string,array<double>>'],
    ['(s: string): Record<string, boolean> => ({ [s]: true })', '', 'map<string,boolean>'],
    [
      '(rows: Row[]) => rows.map((r, i) => ({ ...r, rank: i + 1 }))',
      '',
      'array<struct<t:double,id:string,v:double,rank:double>>',
    ],
    ['(r: Row) => ({ ...r, t: true })', '', 'struct<t:boolean,id:string,v:double>'],
    [
      '(r: Row, z: number) => { const s = { z, ...r }; return { ...s, "a": z }; }',
      '',
      'struct<z:double,t:double,id:string,v:double,a:double>',
    ],
    ['(r: Row) => ({ ...(r.v ? { a: 1 } : {}), b: 2 })', '', 'struct<a:double,b:double>'],
    ['(r: Row): Ranked => ({ ...r, rank: 1 })', '', 'struct<t:double,id:string,v:double,rank:double>'],
    ["(r: Row): Pick<Row, 'v' | 't'> => r", '', 'struct<t:double,v:double>'],
    ['(v: number[]) => Float64Array.from(v)', '', 'array<double>'],
    ['(rows: { a: number }[]) => (rows.length > 1 ? rows : { a: 0 })', '', 'array<struct<a:double>>'],
    ['(row: { a: number; [name: string]: unknown }) => row', '', 'unknown'],
    ['(s: string) => process.env[s]', '', 'unknown'],
    ['<T,>(v: T[]) => v.slice(1)', '', 'array<T>'],
    ['<T,>(x: T | null, other: T) => x ?? other', '', 'T'],
    ['(k: number) => (s: string) => s.length', '', 'int'],
    ['(x: number) => x * 0.5', 'int', 'int'],
    ['(x: number) => x', 'DECIMAL(10, 2)', 'decimal(10,2)'],
    ['(x: number) => x', '{long} - in cents', 'bigint'],
    ['(d: Date) => d', 'date', 'date'],
    ['(s: string) => JSON.parse(s)', 'array<string>', 'array<string>'],
    ['() => null', 'string', 'string'],
    ['(s: string, n: number) => [[s], n]', 'struct<f1:array<string>,f2:int>', 'struct<f1:array<string>,f2:int>'],
    ['(id: number) => ({ id, cs: 1 })', 'id:long,cs:double', 'struct<id:bigint,cs:double>'],
    [
      '(rows: { id: number }[]) => rows.map(({ id }) => ({ id, cs: 1 }))',
      'id long, cs double',
      'array<struct<id:bigint,cs:double>>',
    ],
    ['(rows: { id: number }[]) => [rows.length, 1]', 'id long, cs double', 'struct<id:bigint,cs:double>'],
    ['(k: number) => (x: number) => x * k', 'float', 'float'],
  ];
  let results;
  beforeAll(() => {
    results = compileCases(CASES);
  });
  test.each(CASES.map((each, index) => [...each, index]))('%s %s is %s', (_, __, type, index) => {
    expect(results[index]).toMatchObject({ type, errors: [] });
  });
});

describe('refusals, all from one compile', () => {
  const CASES = [
    [
      '(s: string) => s',
      'int',
      'return-type-mismatch',
      's;',
      /declared to return int, but string can't be stored as int/,
    ],
    ["(x: number) => { if (x) return x; return '1'; }", 'int', 'return-type-mismatch', "return '1'", /"1"/],
    ['(x: number) => { return x ? 1 : 1.5; }', 'int', 'return-type-mismatch', 'return x', /1\.5/],
    ['() => 300', 'tinyint', 'return-type-mismatch', '300', /300/],
    ['(x: number) => ({ id: x })', 'id long, cs double', 'return-type-mismatch', '({ id', /the field cs is missing/],
    ["(x: number) => [x, 'a']", 'a string, b int', 'return-type-mismatch', '[x', /number can't be stored as string/],
    ['(s: string): string => JSON.parse(s)', 'int', 'return-type-mismatch', 'JSON', /string/],
    ['(x: number) => x', 'itn', 'invalid-return-type', '@returnType', /'itn'/],
    [
      "(x: number) => { if (x) return null; if (x > 1) return x; return 'a'; }",
      '',
      'no-column-type',
      "return 'a'",
      /number \| "a"/,
    ],
    ['(s: string) => JSON.parse(s)', '', 'no-column-type', 'JSON', /any/],
    ['async (x: number) => x', '', 'no-column-type', 'x;', /Promise<number>/],
    ['(x: number) => new Set([x])', '', 'no-column-type', 'new Set', /Set<number>/],
    ['(x: number) => {}', '', 'no-column-type', 'f12', /void/],
    ['(): Tree => ({ children: [] })', '', 'no-column-type', '({ children', /Tree is recursive/],
    ['function* (s: string) { yield s; }', '', 'no-column-type', 'f14', /generator/],
    ['(x: number, tree: Tree) => x', '', 'unsupported-parameter', 'tree', /Tree is recursive/],
    ['(seen: Set<Id>) => 1', '', 'unsupported-parameter', 'seen', /Set<"a">/],
    ['(x: number) => x.nope', '', 'type-error', 'nope', /'nope' does not exist/],
  ];
  let results;
  beforeAll(() => {
    results = compileCases([...CASES, ['(x: number) => x']]);
  });
  test.each(CASES.map((each, index) => [...each, index]))('%s %s', (_, __, code, at, message, index) => {
    expect(results[index].errors).toMatchObject([{ code, message: expect.stringMatching(message) }]);
    expect(results[index].at.slice(0, at.length)).toBe(at);
  });
  test('a sound function beside them is still reported, and nothing is emitted', () => {
    expect(results.at(-1)).toMatchObject({ type: 'double', errors: [], outputs: [] });
  });
});

test('literal unions are labels, and a tag may span lines', async () => {
  const at = project({
    'a.udf.ts': `
      enum Colour { Red = 'red', Blue = 'blue' }
      export function band(x: number) { if (x > 1) return 'High'; return x ? 'Low' : null; }
      export const single = () => 'only';
      export const colour = (x: number) => (x ? Colour.Red : Colour.Blue);
      export const wide = (x: number): string => (x ? 'a' : 'b');
      export const open = (s: string) => (s ? s : 'b');
      /**
       * @returnType id long,
       *   tags array<string>
       * Words after it.
       */
      export const long = (id: number) => ({ id, tags: ['a'] });`,
  });
  const udfs = await load(at('a.udf.ts'), { backend: 'row' });
  const labels = ['band', 'single', 'colour', 'wide', 'open'].map((name) => compiledOf(udfs[name]).returns.labels);
  expect(labels).toEqual([['High', 'Low'], ['only'], ['blue', 'red'], undefined, undefined]);
  expect(compiledOf(udfs.long).returns.fields.map(({ name }) => name)).toEqual(['id', 'tags']);
});
