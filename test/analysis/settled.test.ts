import { describe, expect, test } from 'vitest';
import { analyzeFiles, modulesOf } from './project.js';

const UNSETTLED = undefined;

/** Each case is about the binding `T`, and lists the statements that fill it in. */
const CASES: [source: string, expected: string[] | undefined][] = [
  ['export const T = 2 * Math.PI', []],
  ['var a = 4 / 11, T = 1 / a, r = Math.random()', []],
  ['let rate = 1; export const set = (r) => { rate = r }; export const T = (x) => x * rate', []],
  ['const T = [[1, 2], [3]]; export const f = (i, j) => T[i][j] + T.length', []],
  ['const T = { a: { n: 1 } }; export const f = (k) => ({ ...T[k], m: T[k]?.n })', []],
  ['export const T = Object.freeze({ a: Object.freeze([1] as const) })', []],
  ['export enum T { A, B }', []],
  ['export const T = /a/i', []],
  ['const T = /a/g; export const f = (s) => s.replace(T, "")', []],
  [
    'const T = new Map([["a", 1]]); export function f() { let n = 0; for (const [k, v] of T) n += v; return n + T.get("a") }',
    [],
  ],
  ['const T = new Set("abc".split("")); export const f = (s) => [...s].filter((c) => T.has(c))', []],
  ['const T = [3, 1]; const sorted = (v) => v.slice().sort(); export const f = (v) => [sorted(T), sorted(v)]', []],
  ['const T = [3, 1]; const id = (v) => v; export const f = (v) => id(v).push(id(T)[0])', []],
  ['const T = [{ to: 1 }]; export const f = (x) => T.find((b) => x < b.to)?.to ?? Object.entries(T).length', []],
  [
    'const T = [1]; export function f() { const out = new Float64Array(1); out.set(T); console.log(T); return out }',
    [],
  ],
  ['const T = Array.from({ length: 4 }, (_, i) => i * i)', []],
  ['const T = (() => { const t = []; t.push(1); return t })()', []],
  ['const inner = []; inner.push(1); const T = { inner }', []],
  ['const { T } = { T: [1] }', []],
  [
    'class P { constructor(public x) {} twice() { return 2 * this.x } } const T = new P(1); export const f = () => T.twice()',
    [],
  ],
  ['export var T = (function make(e) { e = +e; function p(t) { return t ** e } p.exponent = make; return p })(3)', []],
  [
    'const T = []; for (let i = 0; i < 9; i++) T[i] = i; const n = 1; T.push(n);',
    ['for (let i = 0; i < 9; i++) T[i] = i;', 'T.push(n);'],
  ],
  [
    'var T = [], U = []; for (var i = 0; i < 9; i++) T[i] = i; for (var i = 0; i < 9; i++) U[i] = i;',
    ['for (var i = 0; i < 9; i++) T[i] = i;'],
  ],
  [
    'const T = {}; function fill() { T.a = 1 } fill(); ["b"].forEach((k) => { T[k] = 2 });',
    ['fill();', '["b"].forEach((k) => { T[k] = 2 });'],
  ],
  [
    'const T = { rgb: {} }; T.rgb.hsl = function (x) { return x }; export const f = (x) => T.rgb.hsl(x)',
    ['T.rgb.hsl = function (x) { return x };'],
  ],
  ['let T = 0; for (const x of [1, 2]) T += x;', ['for (const x of [1, 2]) T += x;']],
  ['export function pow(T) { return (t) => Math.pow(t, T) }', []],
  ['export function pow(T) { T = +T; return (t) => t ** T }', ['T = +T;']],
  ['export function make(n: number) { const T = []; T.push(n); return (i) => T[i] }', ['T.push(n);']],
  ['export const make = (g, T: number) => (x) => g(x, T)', []],
  ['export const make = (T) => (x) => T.includes(x)', []],
  ['export function make(p) { var T = 2 * (p /= 3); return (t) => (t - T) / p }', []],

  ['export const T = [1]', UNSETTLED],
  ['export const T = Object.freeze({ a: [1] })', UNSETTLED],
  ['const T = [1]; export default { T }', UNSETTLED],
  ['let T = 1; export const set = (v) => { T = v }', UNSETTLED],
  ['const T = Math.random()', UNSETTLED],
  ['const T = Symbol()', UNSETTLED],
  ['const fns = []; for (const T of [1, 2]) fns.push(() => T)', UNSETTLED],
  ['const T = [1]; export const f = (store: { get(key): number }) => store.get(T)', UNSETTLED],
  ['const now = Date.now(); const T = now + 1', UNSETTLED],
  ['const T = []; T.push(Math.random())', UNSETTLED],
  ['const T = []; if (process.env.X) T.push(1)', UNSETTLED],
  ['let n = 1; const T = n; n = 2', UNSETTLED],
  ['let n = 1; const next = () => n++; const T = next()', UNSETTLED],
  ['const U = [1]; const T = U.length; U.push(2)', UNSETTLED],
  ['const T = [1]; const alias = { t: T }; export const f = () => alias.t.pop()', UNSETTLED],
  ['const T = [{ n: 1 }]; export const f = (i) => T[i]', UNSETTLED],
  ['const T = [{ n: 1 }]; export function f() { throw T[0] }', UNSETTLED],
  ['const T = [{ n: 1 }]; export const f = (out) => { out.push(...T) }', UNSETTLED],
  ['const T = [1]; export const f = (g) => T.forEach(g)', UNSETTLED],
  ['const T = [1]; export const f = () => T.map((x, i, all) => all.pop())', UNSETTLED],
  ['const T = [1]; export const o = { get t() { return T } }', UNSETTLED],
  ['const T = [1]; export class C { t = T }', UNSETTLED],
  ['const T = [1]; export function* g() { yield T }', UNSETTLED],
  ['const T = [1]; function* g() { T.pop() } export const it = g()', UNSETTLED],
  ['const T = [1]; (async () => { await 0; T.pop() })()', UNSETTLED],
  ['const T = [1]; setTimeout(() => T.pop())', UNSETTLED],
  ['const T = [1]; globalThis.shared = T', UNSETTLED],
  ['const T = [1]; export const f = (code) => eval(code)', UNSETTLED],
  [
    'const T = [[1]]; const walk = (v, n) => (n ? walk(v[0], n - 1) : v.pop()); export const f = (n) => walk(T, n)',
    UNSETTLED,
  ],
  ['const T = new Map([["a", [1]]]); export const f = () => T.forEach((v) => v.sort())', UNSETTLED],
  ['const T = /a/g; export const f = (s) => T.test(s)', UNSETTLED],
  ['const T = new Date(0); export const f = () => T.setFullYear(1)', UNSETTLED],
  ['export const T = ((n) => () => n++)(0)', UNSETTLED],
  ['export function make(T) { return () => T++ }', UNSETTLED],
  ['export function make(T) { const add = (x) => T.push(x); return (x) => add(x) }', UNSETTLED],
  ['export function make(T, c) { if (c) return () => T; T = 2; return () => T }', UNSETTLED],
  ['export function make(c) { if (c) { const T = []; T.push(1); return (i) => T[i] } }', UNSETTLED],
];

describe('within a module', () => {
  const { analysis, declaration } = analyzeFiles(modulesOf(CASES.map(([source]) => source)));
  test.each(CASES.map((row, index) => [...row, index] as const))('%s', (_, expected, index) => {
    const statements = analysis.initializersOf(declaration(`${index}.udf.ts`, 'T'));
    expect(statements?.map((statement) => statement.getText())).toEqual(expected);
  });
});

describe('across modules', () => {
  const { analysis, declaration } = analyzeFiles({
    'helpers.ts': `export const settings = { rate: 1 };
      export const registry = {};
      export const tools = { deep: {} }; tools.deep.twice = (x) => 2 * x;
      export const patched = { twice: (x) => 2 * x };
      export const sum = (v) => v.reduce((a, b) => a + b);
      export const drop = (v) => v.pop();`,
    'node_modules/pkg/package.json': '{"type":"module","exports":"./index.js"}',
    'node_modules/pkg/tables.js': 'export const READ = [1], WRITTEN = [1], SHOWN = [1];',
    'node_modules/pkg/other.js': "import { WRITTEN } from './tables.js'; export const clear = () => WRITTEN.pop();",
    'node_modules/pkg/index.js': `import { READ, WRITTEN, SHOWN } from './tables.js';
      export { clear } from './other.js';
      export const at = (i) => READ[i] + WRITTEN[i];
      export { SHOWN };`,
    'a.udf.ts': `import { settings, registry, tools, patched, sum, drop } from './helpers.js';
      import { at } from 'pkg';
      const summed = [1], dropped = [1];
      export function f() { patched.twice = Math.abs; settings; registry; tools; return sum(summed) + drop(dropped) + at(0) }`,
  });
  const isSettled = (file, name) => analysis.initializersOf(declaration(file, name)) !== undefined;

  test("the user's exported data may be changed by anyone, and a group of functions by the code that is seen", () => {
    const names = ['settings', 'registry', 'tools', 'patched', 'summed', 'dropped'];
    expect(names.filter((name) => isSettled('a.udf.ts', name))).toEqual(['tools', 'summed']);
  });

  test("a package's table is settled unless the package changes it or hands it out", () => {
    const index = declaration('a.udf.ts', 'at').getSourceFile();
    expect(['READ', 'WRITTEN', 'SHOWN'].filter((name) => isSettled(index, name))).toEqual(['READ']);
  });
});
