import { ts } from 'ts-morph';
import { describe, expect, test } from 'vitest';
import { walk } from '../../src/compiler/frontend/binding/syntax.js';
import { BUILTINS, ROWS } from '../../src/compiler/hir/builtins/index.js';
import { analyzeFiles, modulesOf } from './project.js';

const PURE = 'pure';
const CHANGES = 'changes its arguments';

/** Each case is about the function `f`. */
const CASES: [source: string, expected: string][] = [
  ['export const f = (x) => Math.max(x, Math.PI) + Number.EPSILON + parseInt(x)', PURE],
  ['let k = 1; export const set = (v) => { k = v }; export const f = (x) => x * k', PURE],
  ['export function f(x) { if (x < 0) throw new RangeError("no " + x); return x }', PURE],
  ['export function f(v) { const c = [...v]; c.sort((a, b) => a - b); c[0]++; return c.pop() }', PURE],
  ['export const f = (v) => v.slice().sort().reverse().map((x, i) => [x, i]).flat().join()', PURE],
  ['export function f(v) { let n = 0; v.forEach((x) => { n += x }); return n }', PURE],
  [
    'export function f(v) { const c = {}; for (const x of v) c[x] = x; return c.hasOwnProperty(1) + JSON.stringify(c) }',
    PURE,
  ],
  [
    'export function f(v) { const m = new Map(); for (const x of v) m.set(x, (m.get(x) ?? 0) + 1); return [...m] }',
    PURE,
  ],
  ['export function f(v) { const m = new Array(v.length); m[0] = []; m[0].push(1); return m }', PURE],
  ['export function f(n) { return n < 2 ? n : g(n - 1) } function g(n) { return f(n) + f(n - 1) }', PURE],
  ['function fill(a) { a.push(1); return a } export const f = () => fill([]).length', PURE],
  ['const id = (a) => a; const T = [1]; export const f = () => id([]).push(id(T)[0])', PURE],
  ['const OPS = { a: (x) => x, b: Math.abs }; export const f = (k, x) => OPS[k](x)', PURE],
  ['const FNS = [(x) => x, Math.abs]; export const f = (i, x) => FNS[i](x)', PURE],
  ['const c = { rgb: {} }; c.rgb.hsl = function (x) { return x }; export const f = (x) => c.rgb.hsl(x)', PURE],
  ['const pow = (e) => (t) => t ** e; const sq = pow(2); export const f = (x) => sq(x)', PURE],
  [
    'const both = (a, b) => (x) => a(b(x)); const p = both(Math.abs, Math.sin), q = both(console.log, p); export const f = (x) => p(x)',
    PURE,
  ],
  ['export function make(table) { const f = (x) => table.indexOf(x); return f }', PURE],
  ['export function make(to: string) { const f = (s: string) => s.replace(to, to); return f }', PURE],
  [
    'export class P { x = 0; constructor(public y) {} add(d) { this.x += d; return this } get n() { return this.x + this.y } } export const f = (x) => new P(x).add(1).n',
    PURE,
  ],
  [
    'class A { m() { return 1 } } class B extends A { m() { return super.m() + 1 } } const M = new Map([["b", new B()]]); export const f = (k) => M.get(k).m()',
    PURE,
  ],
  [
    'class Bad extends Error { constructor(m) { super(m); this.name = "Bad" } } export function f() { throw new Bad("x") }',
    PURE,
  ],
  [
    'function P(x) { this.x = x } P.prototype.get = function () { return this.x }; export const f = (x) => new P(x).get()',
    PURE,
  ],
  [
    'const N = new Intl.NumberFormat("en", { style: "percent" }); export const f = (x) => N.format(x) + JSON.parse(x).a.trim()',
    PURE,
  ],
  ['export const f = (x) => new Date(x).toISOString() + new Date(Date.UTC(x, 1)).setUTCHours(1)', PURE],
  [
    'const R = /a/i, G = /a/g; export const f = (s) => R.test(s) && /b/g.exec(s) && s.replace(G, (m) => m + m).match(G)',
    PURE,
  ],
  ['export const G = /a/g; export const f = (s) => s.replace(G, "")', PURE],
  [
    'const has = Object.prototype.hasOwnProperty; export function f(o) { return has.call(o, "a") && Math.max.apply(null, [].slice.call(arguments)) }',
    PURE,
  ],
  ['function* upTo(n) { for (let i = 0; i < n; i++) yield i } export const f = (n) => [...upTo(n)]', PURE],
  ['export const C = { list: [1], rate: 2 }; export const f = (x, k) => C.list.includes(x) ? C[k] * 2 : C.rate', PURE],
  ['enum E { A, B = A + 1 } namespace N { export const g = (x) => x } export const f = (x) => N.g(E[x] + E.B)', PURE],
  [
    'export function f(x) { const console = { warn() {} }; a: for (;;) { console.warn(); break a } return typeof window }',
    PURE,
  ],

  ['export const f = (s) => new URL(s).hostname.substring(1).endsWith(s)', PURE],
  ['const T = { n: 0 }; export function f() { [{ n: 0 }].with(T, { n: 1 })[0].n++ }', PURE],
  ['export const f = (v) => v.sort()', CHANGES],
  ['export function f(rows) { for (const { tags } of rows) tags.push(1) }', CHANGES],
  ['export function f(rows) { rows.slice().forEach((row) => { delete row.a }) }', CHANGES],
  ['export function f(b) { new Uint8Array(b.buffer)[0] = 1 }', CHANGES],
  ['export const f = (row) => Object.assign(row, { a: 1 })', CHANGES],

  ['export function f(x) { try { return x } catch (e) { console.warn(e) } }', 'it calls console.warn'],
  ['const { log } = console; export const f = (v) => v.forEach(log)', 'it calls v.forEach'],
  ['const g = (x, r = Math.random) => x * r(); export const f = (x) => g(x)', 'it calls r'],
  ['export const f = () => Math.random()', 'it calls Math.random'],
  ['export const f = () => Date.now()', 'it calls Date.now'],
  ['export const f = () => new Date()', 'it calls new Date()'],
  ['export const f = (x) => Date(x)', 'it calls Date'],
  ['const D = new Intl.DateTimeFormat(); export const f = () => D.format()', 'it calls D.format'],
  ['let n = 0; export const f = () => n++', 'it assigns to n'],
  ['let n = 0; export function f(v) { [n] = v }', 'it assigns to n'],
  ['export function make() { let n = 0; const f = () => ++n; return f }', 'it assigns to n'],
  ['const next = ((n) => () => n++)(0); export const f = () => next()', 'it assigns to n'],
  ['export function make(seen) { const f = (x) => seen.add(x); return f }', 'it changes shared state with seen.add'],
  [
    'const T = { a: [] }; export function f(x) { const { a } = T; const [b] = [a]; b.push(x) }',
    'it changes shared state with b.push',
  ],
  ['const T = [{ n: 0 }]; const get = () => T.slice(); export function f() { get()[0].n++ }', 'it changes get()[0].n'],
  ['const T = [{ n: 0 }]; export function f() { try { throw T } catch (e) { e.length = 0 } }', 'it changes e.length'],
  ['const T = new Float64Array(4); export function f(x) { T.subarray(1)[0] = x }', 'it changes T.subarray(1)[0]'],
  [
    'const T = new Float64Array(4); export function f(x) { new Int32Array(T.buffer)[0] = x }',
    'it changes new Int32Array(T.buffer)[0]',
  ],
  ['const T = { n: 0 }; export function f() { [0].with(0, T)[0].n++ }', 'it changes [0].with(0, T)[0].n'],
  ['const T = { n: 0 }; export function f() { const v = []; v.splice(...[0, 0, T]); v[0].n++ }', 'it changes v[0].n'],
  ['const T = []; const add = T.push.bind(T); export const f = (x) => add(x)', 'it changes shared state with add'],
  ['export function f(x) { f.last = x }', 'it changes f.last'],
  ['export const make = () => { const f = function self() { self.n = 1 }; return f }', 'it changes self.n'],
  ['const o = { get r() { return Math.random() } }; export const f = () => ({ ...o })', 'it calls Math.random'],
  ['export function f(x) { const o = { set r(v) { console.log(v) } }; o.r = x }', 'it calls console.log'],
  ['const o = { valueOf: () => Date.now() }; export const f = (x) => x + o', 'it calls Date.now'],
  ['const o = { a: { toJSON: () => Date.now() } }; export const f = () => JSON.stringify(o)', 'it calls Date.now'],
  ['const o = { *[Symbol.iterator]() { yield Math.random() } }; export const f = () => [...o]', 'it calls Math.random'],
  ['const o = {}; Object.defineProperty(o, "r", { get: Math.random }); export const f = () => o.r', 'it calls o.r'],
  ['const it = [1, 2].values(); export const f = () => it.next().value', 'it changes shared state with it.next'],
  ['class C { static n = 0; id = C.n++ } export const f = () => new C().id', 'it changes C.n'],
  ['class C { n = 0; up() { return this.n++ } } const c = new C(); export const f = () => c.up()', 'it changes this.n'],
  [
    'const G = /a/g; export const f = (s) => G.test(s)',
    'it moves the lastIndex of a shared regular expression in G.test',
  ],
  [
    'const Y = /a/y; export const f = (s) => s.replace(Y, "")',
    'it moves the lastIndex of a shared regular expression in s.replace',
  ],
  [
    'export const G = /a/g; export const g = (s) => G.exec(s); export const f = (s) => s.match(G)',
    'it moves the lastIndex of a shared regular expression in s.match',
  ],
  [
    'export function make(r: RegExp) { const f = (s) => r.test(s); return f }',
    'it moves the lastIndex of a shared regular expression in r.test',
  ],
  ['let g = (x) => x; export const set = (h) => { g = h }; export const f = (x) => g(x)', 'it calls g'],
  ['export const hooks = { on(x) {} }; export const f = (x) => hooks.on(x)', 'it calls hooks.on'],
  [
    'const L = [(x) => x]; export const add = (h) => L.push(h); export const f = (x) => L.map((h) => h(x))',
    'it calls h',
  ],
  ['export const f = (g, x) => g(x)', 'it calls g'],
  [
    'interface Cache { get(k): number } export function make(c: Cache) { const f = (k) => c.get(k); return f }',
    'it calls c.get',
  ],
  ['const T = [1]; export const f = (name) => T[name]()', 'it calls T[name]'],
  ['function g() {} namespace g { export const h = () => Math.random() } export const f = () => g.h()', 'it calls g.h'],
  ['import { readFileSync } from "node:fs"; export const f = (p) => readFileSync(p)', 'it calls readFileSync'],
  ['import { env } from "node:process"; export const f = (key) => key in env', 'it uses env'],
  ['export const f = () => process.env.HOME', 'it uses process'],
];

const summary = (effects) => (effects.pure ? (effects.mayChangeArguments ? CHANGES : PURE) : effects.reason.because);

describe('effects of a function', () => {
  const { effects } = analyzeFiles(modulesOf(CASES.map(([source]) => source)));
  test.each(CASES.map((row, index) => [...row, index] as const))('%s', (_, expected, index) => {
    expect(summary(effects(`${index}.udf.ts`, 'f'))).toBe(expected);
  });
});

test('no built-in has two rows, of which one would hide the other', () => {
  expect(BUILTINS.size).toBe(ROWS.length);
});

describe('across files and at size', () => {
  const doubling = Array.from({ length: 300 }, (_, i) => `const h${i + 1} = (x) => h${i}(x) + h${i}(-x);`).join('\n');
  const { analysis, effects, file } = analyzeFiles({
    'log.ts': 'export function note(x: number) {\n  console.warn(x);\n}\nexport const tools = { twice: (x) => 2 * x };',
    'a.udf.ts': `import { note, tools } from './log.js';
      export const noisy = (x) => note(x);
      export const quiet = (x) => tools.twice(x);`,
    'blocks.udf.ts': `let total = 0;
      export function f(x) {
        let n = 0; const out = [];
        console.log(x);
        try { x() } catch { n++ }
        try { x() } catch { out.push(n) }
        try { x() } catch { total++ }
        [1].forEach(() => { try { x() } catch { n++ } });
        let kept = 0;
        return () => { try { x() } catch { kept++ } };
      }`,
    'big.udf.ts': `const h0 = (x) => Math.random();\n${doubling}
      export const wide = (x) => h300(x);
      export const deep = (x) => Date.now()${' + x'.repeat(3000)};`,
  });

  test('a reason points into the file where the effect is', () => {
    const result = effects('a.udf.ts', 'noisy');
    if (result.pure) throw new Error('found pure');
    expect(result.reason.code).toBe('side-effect');
    expect(result.reason.node.getSourceFile()).toBe(file('log.ts'));
    expect(result.reason.node.getText()).toBe('console.warn');
    expect(summary(effects('a.udf.ts', 'quiet'))).toBe(PURE);
  });

  test('a block may assign to the locals around it, unless they outlive their function', () => {
    const found: string[] = [];
    walk(file('blocks.udf.ts'), (node) => {
      if (ts.isCatchClause(node)) found.push(summary(analysis.effectsOf(node.block)));
    });
    expect(found).toEqual([PURE, CHANGES, 'it assigns to total', PURE, 'it assigns to kept']);
  });

  test('exponential call trees and deep expressions are followed to the end', () => {
    expect(summary(effects('big.udf.ts', 'wide'))).toBe('it calls Math.random');
    expect(summary(effects('big.udf.ts', 'deep'))).toBe('it calls Date.now');
  });
});
