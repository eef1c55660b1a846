import { beforeAll, describe, expect, test } from 'vitest';
import { compile, load } from '../../src/compiler/index.js';
import { compiledOf, project } from './support.js';

describe('every way to export a function', () => {
  const at = project({
    'a.udf.ts': `
      import { fromHelper, type Shape } from './helper';
      import * as helper from './helper.js';
      export * from './star.ts';
      export type * from './types';
      export { renamed as "odd name", default as helperDefault, Shape } from './helper';
      export { halve, untyped, takesSet } from 'pkg';
      export { cube } from 'untyped-pkg';
      export { fromHelper, local as exposed };
      function local(x: number) { return x + 1; }
      export const alias = local;
      /** @returnType float */
      export const retyped = local;
      export const member = helper.unlisted;
      export const abs = Math.abs;
      export const { destructured } = { destructured: (x: number) => x };
      export let swapped = (s: string) => s.length;
      swapped = () => 0.5;
      export default function (x: number) { return -x; }
      export declare function ambient(x: number): number;
      export const constant = 3;
      export class Thing {}
      const Object = 1, Symbol = 2, Reflect = 3, udfc$attach = 4, fn = 5;
      export const shadows = (x: number) => x + Object + Symbol + Reflect + udfc$attach + fn;`,
    'helper.ts': `
      export interface Shape { x: number }
      export const fromHelper = (s: string) => s.length;
      /** @returnType smallint */
      export function renamed(x: number) { return x; }
      export const unlisted = (x: number) => x * 2;
      export default (x: number) => x > 0;`,
    'star.ts': "export * from './deeper'; export const alias = () => 'hidden';",
    'deeper.ts': 'export const starred = (x: number) => x;',
    'types.ts': 'export const onlyAsType = (x: number) => x;',
    'node_modules/pkg/package.json': '{ "name": "pkg", "type": "module", "exports": "./index.js" }',
    'node_modules/pkg/index.js': 'export const halve = (x) => x / 2, untyped = (x) => x, takesSet = (s) => s.size;',
    'node_modules/pkg/index.d.ts': `
      export function halve(x: number): number;
      export function untyped(x: number): any;
      export function takesSet(s: Set<number>): number;`,
    'node_modules/untyped-pkg/package.json': '{ "name": "untyped-pkg", "type": "module", "main": "index.js" }',
    'node_modules/untyped-pkg/index.js': '/** @param {number} x */ export function cube(x) { return x ** 3; }',
  });
  let result;
  let udfs;
  beforeAll(async () => {
    result = compile({ files: [at('a.udf.ts')] });
    udfs = await load(at('a.udf.ts'));
  });

  test('is reported, in source order', () => {
    expect(result.udfs.map(({ name, returnType }) => `${name}: ${returnType}`)).toEqual([
      'starred: double',
      'odd name: smallint',
      'helperDefault: boolean',
      'halve: double',
      'untyped: unknown',
      'cube: double',
      'fromHelper: int',
      'exposed: double',
      'alias: double',
      'retyped: float',
      'member: double',
      'abs: double',
      'destructured: double',
      'swapped: double',
      'default: double',
      'shadows: double',
    ]);
    expect(result.diagnostics.filter(({ severity }) => severity !== 'info')).toMatchObject([
      { severity: 'warning', code: 'not-a-udf', message: expect.stringContaining('takesSet'), line: 7 },
    ]);
  });

  test('keeps the same exports, each callable and with a hidden attachment', () => {
    const names = result.udfs.map(({ name }) => name);
    expect(Object.keys(udfs).sort()).toEqual([...names, 'Thing', 'constant', 'takesSet'].sort());
    for (const name of names) {
      expect(Object.getOwnPropertyDescriptor(udfs[name], Symbol.for('udfc.compiled')), name).toMatchObject({
        enumerable: false,
        value: { format: 2 },
      });
    }
    expect(udfs.default.name).toBe('default');
    expect([udfs.default(2), udfs.shadows(0), udfs.retyped(1), udfs.cube(2), udfs.abs(-1)]).toEqual([-2, 15, 2, 8, 1]);
  });

  test('an alias is the same function, unless it has types of its own', () => {
    expect(udfs.alias).toBe(udfs.exposed);
    expect(compiledOf(udfs.alias).returns.kind).toBe('double');
    expect(compiledOf(udfs.retyped).returns.kind).toBe('float');
    expect(compiledOf(Math.abs)).toBeUndefined();
  });

  test('a reassigned export gets no kernels', () => {
    expect(compiledOf(udfs.swapped)).toMatchObject({ pure: false, reason: 'swapped is reassigned' });
    expect(compiledOf(udfs.swapped).kernels).toBeUndefined();
  });
});

describe('factories', () => {
  const at = project({
    'a.udf.ts': `
      export const early = declared(3);
      export const arrow = (k: number) => (x: number) => x * k;
      export function declared(k: number) { return scale; function scale(x: number) { return x * k; } }
      export function named(k: number) { const f = (s: string) => s.indexOf('a', k); return f; }
      export const either = (k: number) => (k ? (x: number) => x + k : k === 0 ? (x: number) => -x : null);
      export const curried = (a: number) => (b: number) => (x: number) => a * x + b;
      export const forwarded = () => arrow(2);
      const wrap = <A, R>(f: (a: A) => R) => (a: A) => f(a);
      export const wrapped = (k: number) => wrap((s: string) => s.repeat(k));
      export const passed = (f: (x: number) => boolean) => f;
      export function tagged(k: number) {
        /** @returnType float */
        const f = (x: number) => x * k;
        return f;
      }
      export const made = named(1);
      export { elsewhere } from './helper';
      export default (k: number) => (x: number) => x - k;`,
    'helper.ts': 'export const elsewhere = (k: number) => (x: number) => x > k;',
  });
  let udfs;
  beforeAll(async () => {
    udfs = await load(at('a.udf.ts'));
  });

  test.each([
    ['early', (f) => f, 2, 6, 'double'],
    ['arrow', (f) => f(3), 2, 6, 'double'],
    ['declared', (f) => f(4), 2, 8, 'double'],
    ['named', (f) => f(1), 'aba', 2, 'int'],
    ['either', (f) => f(1), 2, 3, 'double'],
    ['either', (f) => f(0), 2, -2, 'double'],
    ['curried', (f) => f(2)(1), 2, 5, 'double'],
    ['forwarded', (f) => f(), 2, 4, 'double'],
    ['wrapped', (f) => f(2), 'a', 'aa', 'string'],
    ['tagged', (f) => f(2), 2, 4, 'float'],
    ['made', (f) => f, 'aba', 2, 'int'],
    ['elsewhere', (f) => f(1), 2, true, 'boolean'],
    ['default', (f) => f(1), 2, 1, 'double'],
  ])('%s gives a closure with its types', (name, make, argument, expected, kind) => {
    const closure = make(udfs[name]);
    expect(closure(argument)).toBe(expected);
    expect(compiledOf(closure).returns.kind).toBe(kind);
  });

  test("neither the factory nor a caller's function is marked", () => {
    const own = (x) => x > 0;
    expect(compiledOf(udfs.passed(own)).returns.kind).toBe('boolean');
    expect(compiledOf(own)).toBeUndefined();
    expect(compiledOf(udfs.arrow)).toBeUndefined();
  });

  test('each closure has its own captures', () => {
    const [two, three] = [2, 3].map((k) => compiledOf(udfs.arrow(k)).kernels);
    expect([two.captures(), three.captures()]).toEqual([[2], [3]]);
    expect(two.loop).toBe(three.loop);
  });
});
