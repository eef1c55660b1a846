import { beforeAll, expect, test } from 'vitest';
import { load } from '../../src/compiler/index.js';
import { compiledOf, project } from './support.js';

const PRELUDE = `
enum Level { Low, High }
enum Colour { Red = 'red', Blue = 'blue' }
type Cents = number & { readonly brand: unique symbol };
interface Point { x: number; y?: number }
class Account { id = ''; balance = 0 }
`;

const [number, string, generic] = [{ kind: 'number' }, { kind: 'string' }, { kind: 'generic' }];
const orNull = (type) => ({ ...type, missing: 'null' });
const orUndefined = (type) => ({ ...type, missing: 'undefined' });
const array = (element) => ({ kind: 'array', element });
const fields = (types) => Object.entries(types).map(([name, type]) => ({ name, type }));
const record = (types) => ({ kind: 'record', fields: fields(types) });
const point = record({ x: number, y: orUndefined(number) });

const TYPES = [
  ['bigint', { kind: 'bigint' }],
  ['boolean | null', orNull({ kind: 'boolean' })],
  ['string | undefined', orUndefined(string)],
  ['number | null | undefined', orNull(number)],
  ['Date', { kind: 'date' }],
  ['Uint8Array', { kind: 'bytes' }],
  ['Level', number],
  ['Colour', string],
  ['Cents', number],
  ["'a' | 'b'", string],
  ['readonly (number | null)[]', array(orNull(number))],
  ['ReadonlyArray<Point>', array(point)],
  ['ArrayLike<number>', array(number)],
  ['number[] | Float64Array', array(number)],
  ['[number, ...number[]]', array(number)],
  ['[number, string?]', { kind: 'tuple', fields: fields({ f1: number, f2: orUndefined(string) }) }],
  ['readonly [lat: number, lon: number]', { kind: 'tuple', fields: fields({ lat: number, lon: number }) }],
  ['ReadonlyMap<string, number | null>', { kind: 'map', key: string, value: orNull(number) }],
  ['Record<string, Point>', { kind: 'dictionary', value: point }],
  ["Record<'a' | 'b', number>", record({ a: number, b: number })],
  ['Readonly<Point> & { "odd name": string }', record({ x: number, y: orUndefined(number), 'odd name': string })],
  ['{ from: Point; to: Point }', record({ from: point, to: point })],
  ['Account', record({ id: string, balance: number })],
  ['string | number', generic],
  ['unknown', orNull(generic)],
  ['(x: number) => number', generic],
];

const SIGNATURES = `
export const optional = (a: number, b?: string, c = 2, ...more: number[]) => a + c + more.length;
export const withOptions = (s: string, options?: { split: RegExp }) => s;
export const earlyDefault = (a = 1, b: number) => a + b;
export const destructured = ({ x }: Point, [y]: [number]) => x + y;
export const untyped = (x): number => x;
export const first = <T,>(v: readonly (T | null)[]) => v[0];
export const bounded = <T extends number>(v: T[]) => v[0];
export const extended = <T extends Point>(rows: T[]) => rows.map((row) => ({ ...row, z: row.x }));
export const spread = (...pair: [a: number, b?: string]) => pair[0];
export function overloaded(x: number): number;
export function overloaded(x: number | null, y: number): number | null;
export function overloaded(x: any, y?: any) { return x ?? y; }
export function* batches(input: Iterable<Point[]>) { for (const rows of input) yield rows.map(({ x }) => ({ x })); }
export async function* stream(input: AsyncIterable<Point[]>): AsyncIterable<Point[]> { yield* input; }
`;

const JAVASCRIPT = `
/** @typedef {{ x: number, y?: number }} Point */
/**
 * @param {Point} point
 * @param {?string} label
 * @param {number} [scale]
 * @param {...number} more
 */
export function typed(point, label, scale, ...more) { return point.x; }
/** @type {(x: number) => string} */
export const whole = (x) => String(x);
export const bare = (x, y) => x * y;
`;

let ts;
let js;
beforeAll(async () => {
  const takers = TYPES.map(([type], index) => `export const take${index} = (value: ${type}) => true;`);
  const at = project({ 'a.udf.ts': PRELUDE + SIGNATURES + takers.join('\n'), 'b.udf.js': JAVASCRIPT });
  ts = await load(at('a.udf.ts'), { backend: 'row' });
  js = await load(at('b.udf.js'), { backend: 'row' });
});

const parameters = (fn) => compiledOf(fn).parameters;

test.each(TYPES.map((entry, index) => [...entry, index]))('reads %s', (_, type, index) => {
  expect(parameters(ts[`take${index}`])).toEqual([{ name: 'value', type, optional: false }]);
});

test('optional, default and rest parameters', () => {
  expect(parameters(ts.optional)).toEqual([
    { name: 'a', type: number, optional: false },
    { name: 'b', type: orUndefined(string), optional: true },
    { name: 'c', type: orUndefined(number), optional: true },
    { name: 'more', type: number, optional: false, rest: true },
  ]);
  expect(parameters(ts.earlyDefault)[0]).toEqual({ name: 'a', type: orUndefined(number), optional: false });
  expect(parameters(ts.withOptions)[1]).toEqual({ name: 'options', type: orUndefined(generic), optional: true });
  expect(parameters(ts.spread)).toEqual([
    { name: 'a', type: number, optional: false },
    { name: 'b', type: orUndefined(string), optional: true },
  ]);
});

test('destructured and untyped parameters', () => {
  expect(parameters(ts.destructured)).toMatchObject([{ name: 'argument1', type: point }, { type: { kind: 'tuple' } }]);
  expect(parameters(ts.untyped)[0].type).toEqual(generic);
});

test('a type parameter is taken from its column', () => {
  const T = { kind: 'generic', name: 'T' };
  expect(compiledOf(ts.first)).toMatchObject({ parameters: [{ type: array(orNull(T)) }], returns: T });
  expect(compiledOf(ts.bounded)).toMatchObject({ parameters: [{ type: array(number) }], returns: { kind: 'double' } });
  expect(parameters(ts.extended)[0].type).toEqual(array(T));
  expect(compiledOf(ts.extended)).not.toHaveProperty('returns');
});

test('overloads are merged', () => {
  expect(parameters(ts.overloaded)).toEqual([
    { name: 'x', type: orNull(number), optional: false },
    { name: 'y', type: orUndefined(number), optional: true },
  ]);
});

test('an iterator UDF is described by one batch', () => {
  expect(compiledOf(ts.batches)).toMatchObject({
    form: 'generator',
    parameters: [{ type: array(point) }],
    returns: array({ kind: 'struct', fields: fields({ x: { kind: 'double' } }) }),
  });
  expect(compiledOf(ts.batches)).not.toHaveProperty('row');
  expect(compiledOf(ts.stream).form).toBe('async-generator');
});

test('JSDoc types', () => {
  expect(parameters(js.typed)).toEqual([
    { name: 'point', type: point, optional: false },
    { name: 'label', type: orNull(string), optional: false },
    { name: 'scale', type: orUndefined(number), optional: true },
    { name: 'more', type: number, optional: false, rest: true },
  ]);
  expect(compiledOf(js.whole)).toMatchObject({ parameters: [{ type: number }], returns: string });
  expect(parameters(js.bare).map(({ type }) => type)).toEqual([generic, generic]);
});
