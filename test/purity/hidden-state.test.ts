/** Values that look plain, but hold state or run code. The oracle is the original function, called once for each row. */
import { describe, expect, test } from 'vitest';
import { INPUTS, loadTwice, runEach, type Sources, WORDS } from './modules.js';

interface Case extends Sources {
  /** What the application does with the module. It gives the UDF, which by default is `f`. */
  readonly use?: (module) => unknown;
  /** What it does between two runs. */
  readonly between?: (module) => void;
}

function counter() {
  let count = 0;
  return () => ++count;
}

const counting = <T extends object>(target: T, key: PropertyKey) =>
  Object.defineProperty(target, key, { get: counter(), enumerable: true });
const countingProxy = () => new Proxy({ rate: 2 }, { get: counter() });

/** A generator keeps a helper a call inside the kernel, and makes a UDF row-wise though it is pure. */
const ONCE = 'function* once(x) { yield x }';
const NEXT = 'let n = 0; const next = () => ++n;';
const SCALE = 'export const make = (c: { rate: number }) => (s: string) => s.length * c.rate';
const G = 'const G = /a/g;';
const udf = (body: string, type = 'number') => `export const f = (s: string): ${type} => ${body};`;
const tests = (body: string) => udf(body, 'boolean');

const PATTERNS: Record<string, Case> = {
  'in an object': { source: `const P = { a: /a/g }; ${tests('P.a.test(s)')}` },
  'in an exported object': { source: `export const P = { a: /a/g }; ${tests('P.a.test(s)')}` },
  'in an array': { source: `const P = [/x/, /a/g]; ${tests('P.some((p) => p.test(s))')}` },
  'in a map': { source: `const P = new Map([['a', /a/g]]); ${tests("P.get('a').test(s)")}` },
  'under an alias': { source: `${G} const H = G; ${tests('H.test(s)')}` },
  'returned by a helper': { source: `${G} const get = () => G; ${tests('get().test(s)')}` },
  'returned by a kept call': {
    source: `${ONCE} export const P = new RegExp('a', ['g'].join()); const get = (): RegExp => [...once(P)][0];
      ${tests("get().test(s + '-')")}`,
  },
  'made by a helper': { source: `const of = (t) => new RegExp(t, 'g'); const P = of('a'); ${tests('P.test(s)')}` },
  'private to another module': {
    helper: 'const P = { a: /a/g }; export const has = (s) => P.a.test(s);',
    source: `import { has } from './helper.js'; ${tests('has(s)')}`,
  },
  'with flags that are computed': { source: `const P = new RegExp('a', ['g'].join()); ${tests('P.test(s)')}` },
  'used by exec': { source: `const P = { a: /a/g }; ${udf('P.a.exec(s)?.index ?? -1')}` },
  'sticky, used by replace': { source: `const P = [/a/y]; ${udf("s.replace(P[0], '').length")}` },
  'sticky, used by match': { source: `const P = { a: /a/y }; ${tests('s.match(P.a) !== null')}` },
  'given to a factory': {
    source: 'export const make = (p: RegExp) => (s: string) => p.test(s)',
    use: (m) => m.make(/a/g),
  },
  'sticky, given to a factory': {
    source: "export const make = (p: RegExp) => (s: string) => s.replace(p, '-')",
    use: (m) => m.make(/a/y),
  },
  'made in a factory': {
    source:
      "export function make(t: string) { const p = { t: new RegExp(t, 'g') }; return (s: string) => p.t.test(s) }",
    use: (m) => m.make('a'),
  },
  'put in a let between runs': {
    source: `let p = /a/; export const set = (): number => { p = /a/g; return 0 }; ${tests('p.test(s)')}`,
    between: (m) => m.set(),
  },
  'moved on before matchAll': {
    source: `export const P = /a/g; ${udf('[...s.matchAll(P)].length')}`,
    between: (m) => Object.assign(m.P, { lastIndex: 1 }),
  },
  'moved on, and read before a replace resets it': {
    source: `export const P = /a/g; ${ONCE} ${udf("[...once(P.lastIndex)][0] + s.replace(P, '').length")}`,
    between: (m) => Object.assign(m.P, { lastIndex: 1 }),
  },
  'with no flags, moved on and read': {
    source: `export const P = /a/; ${udf('P.lastIndex + s.length')}`,
    between: (m) => Object.assign(m.P, { lastIndex: 1 }),
  },
  'compiled again': {
    source: `const P = /a/; export const set = (): number => { P.compile('c'); return 0 }; ${tests('P.test(s)')}`,
    between: (m) => m.set(),
  },
  'given an exec of its own': {
    source: `${NEXT} const P = /a/; P.exec = () => (next() % 2 ? null : []); ${tests('P.test(s)')}`,
  },
};

const PROXIES: Record<string, Case> = {
  'given to a factory': { source: SCALE, use: (m) => m.make(new Proxy({ rate: 2 }, { get: () => 7 })) },
  'that counts': { source: SCALE, use: (m) => m.make(countingProxy()) },
  'in a let': {
    source: `let c = { rate: 2 }; export const holder = { set(v) { c = v } }; ${udf('s.length * c.rate')}`,
    between: (m) => m.holder.set(new Proxy({ rate: 2 }, { get: () => 7 })),
  },
  'in a constant': { source: `${NEXT} const c = new Proxy({ rate: 2 }, { get: next }); ${udf('c.rate')}` },
  'deep in a table': {
    source: 'export const make = (t: { rate: number }[]) => (s: string) => t[s.length % t.length].rate',
    use: (m) => m.make([countingProxy()]),
  },
  'of an array': {
    source: 'export const make = (t: number[]) => (s: string) => t[0] + s.length',
    use: (m) => m.make(new Proxy([1], { get: counter() })),
  },
  'read by a row-wise function': {
    source: `${ONCE} export const make = (c: { rate: number }) => (s: string): number => [...once(c.rate)][0]`,
    use: (m) => m.make(countingProxy()),
  },
  'read by a kept call': {
    source: `${ONCE} export const t = { c: { rate: 2 } }; const rate = (): number => [...once(t.c.rate)][0];
      ${udf('rate() + rate() * s.length')}`,
    between: (m) => Object.assign(m.t, { c: countingProxy() }),
  },
  'that another module keeps private': {
    helper: `${ONCE} let c = { rate: 2 }; export const holder = { set(v) { c = v } };
      export const rate = (): number => [...once(c.rate)][0];`,
    source: `import { rate } from './helper.js'; export { holder } from './helper.js'; ${udf('rate() * s.length')}`,
    between: (m) => m.holder.set(countingProxy()),
  },
  'only converted': {
    source: `${NEXT} ${ONCE} const c = new Proxy({}, { get: () => next }); ${udf('[...once(+c)][0]')}`,
  },
  'only asked for a key': {
    source: `${NEXT} ${ONCE} const c = new Proxy({}, { has: () => next() % 2 }); ${tests('[...once(s in c)][0]')}`,
  },
  'read only when a row is replayed': {
    source: `export const make = (c: { rate: number }) => (s: string): number => {
      try { return JSON.parse(s) } catch { return c.rate } }`,
    use: (m) => m.make(countingProxy()),
  },
};

const CODE: Record<string, Case> = {
  'a getter given to a factory': { source: SCALE, use: (m) => m.make(counting({}, 'rate')) },
  'a getter that the module adds': {
    source: `${NEXT} const c = { rate: 2 }; Object.defineProperty(c, 'rate', { get: next }); ${udf('c.rate')}`,
  },
  'a getter added between runs': {
    source: `export const c = { rate: 2 }; ${udf('c.rate')}`,
    between: (m) => counting(m.c, 'rate'),
  },
  'a getter on an item': {
    source: `export const t = [1]; ${ONCE} ${udf('[...once(t[0])][0]')}`,
    between: (m) => counting(m.t, 0),
  },
  "a getter for a typed array's length": {
    source: 'export const make = (t: Float64Array) => (s: string) => t.length + s.length',
    use: (m) => m.make(counting(new Float64Array(2), 'length')),
  },
  'an inherited getter': { source: SCALE, use: (m) => m.make(Object.create(counting({}, 'rate'))) },
  'an iterator in a constant': { source: `const i = Array(99).keys(); ${udf('i.next().value')}` },
  'an iterator that is spread': { source: `const i = [1, 2].values(); ${udf('[...i].length')}` },
  'an iterator that is destructured': { source: `const i = Array(99).keys(); ${udf('{ const [x] = i; return x }')}` },
  'a generator in a table': {
    source: `function* up() { for (let i = 0; ; i++) yield i } const t = { i: up() }; ${udf('t.i.next().value')}`,
  },
  'matches in a constant': { source: `const i = 'aa'.matchAll(/a/g); ${udf('Array.from(i).length')}` },
  'an iterator given to a factory': {
    source: `${ONCE} export const make = (i: Iterable<number>) => (s: string): number => [...once([...i].length)][0]`,
    use: (m) => m.make([1, 2].values()),
  },
  "an array's own iterator": {
    source: `${NEXT} const t = [1]; t[Symbol.iterator] = () => [next()].values(); ${udf('Math.max(...t)')}`,
  },
  "an array's own method": {
    source: `${NEXT} const t = [1]; t.map = () => [next()]; ${udf('t.map((x) => x)[0]')}`,
  },
  "a local array's own method": { source: udf('{ const t = [1]; t.some = () => 7; return +t.some((x) => x > 0) }') },
  "a map's own method": {
    source: `${NEXT} ${ONCE} const t = Object.assign(new Map(), { get: next }); ${udf('[...once(t.get(s))][0]')}`,
  },
  'valueOf given to a factory': {
    source: `${ONCE} export const make = (c: object) => (s: string): number => [...once(+c)][0]`,
    use: (m) => m.make({ valueOf: counter() }),
  },
  'an object given for a number': {
    source: 'export const make = (k: number) => (s: string) => k * s.length',
    use: (m) => m.make({ valueOf: counter() }),
  },
  'toPrimitive given to a factory': {
    source: 'export const make = (d: Date) => (s: string) => +d + s.length',
    use: (m) => m.make(Object.defineProperty(new Date(0), Symbol.toPrimitive, { value: counter() })),
  },
  'toJSON added between runs': {
    source: `export const c = { a: 1 }; ${udf('JSON.stringify(c)', 'string')}`,
    between: (m) => Object.assign(m.c, { toJSON: counter() }),
  },
  'toString, called by includes': {
    source: `${NEXT} const c = { toString: () => 'ab'[next() % 2] }; ${tests('s.includes(c)')}`,
  },
  'toString, called for a key': {
    source: `${NEXT} const c = { toString: () => 'ab'[next() % 2] }; ${tests('Object.hasOwn({ a: 1 }, c)')}`,
  },
  'valueOf, called for an index': {
    source: `${NEXT} const c = { valueOf: () => next() % 2 }; ${udf('[1, 2].at(c) + [1, 2].slice(c).length')}`,
  },
  'a pure toString, called for a key': {
    source: udf('{ const key = { toString: () => s }; return { a: 1, ba: 2 }[key] ?? 0 }'),
  },
  "an instance's valueOf, called for an index": {
    source: `class N { valueOf() { return 1 } } ${udf('[1, 2].at(new N())')}`,
  },
  'a splitter': { source: `${NEXT} const c = { [Symbol.split]: () => [next()] }; ${udf('s.split(c)[0]')}` },
  'a subclass given to a factory': {
    source: 'export const make = (t: Map<string, number>) => (s: string) => t.get(s)',
    use: (m) =>
      m.make(
        new (class extends Map {
          get = counter();
        })(),
      ),
  },
  'a subclass in a constant': {
    source: `${NEXT} class T extends Array { at() { return next() } } const t = new T(); ${udf('t.at(0)')}`,
  },
  'a prototype that is swapped': {
    source: `${NEXT} const t = [1]; Object.setPrototypeOf(t, { at: next }); ${udf('t.at(0)')}`,
  },
  'a class that its module patches': {
    source: `${NEXT} class P { m() { return 1 } } P.prototype.m = next; ${udf('new P().m()')}`,
  },
  'a class that its importer patches': {
    helper: 'export class P { m() { return 1 } }',
    source: `import { P } from './helper.js'; P.prototype.m = () => 2; ${udf('new P().m()')}`,
  },
  'a constructor that its importer patches': {
    helper: 'export function P() {} P.prototype.m = function () { return 1 };',
    source: `import { P } from './helper.js'; ${NEXT} P.prototype.m = next; ${udf('new P().m()')}`,
  },
  'a class that is patched by defineProperty': {
    source: `class P { m() { return 1 } } Object.defineProperty(P.prototype, 'm', { value: () => 2 });
      ${udf('new P().m()')}`,
  },
  'a class that the application patches': {
    source: `export class P { m() { return 1 } } ${udf('new P().m()')}`,
    between: (m) => Object.assign(m.P.prototype, { m: counter() }),
  },
  'a getter on what a kept call returns': {
    source: `${NEXT} ${ONCE} const get = (): { rate: number } => [...once({ get rate() { return next() } })][0];
      ${udf('get().rate + s.length')}`,
  },
  'unknown code after a catch': {
    source: `export const make = (next: () => number) => (s: string): number => {
      try { return JSON.parse(s) } catch {} return next() }`,
    use: (m) => m.make(counter()),
  },
  'unknown code after an error is made': {
    source: `export const make = (next: () => number) => (s: string): number => {
      if (s === 'c') return 0; const error = new Error(s); return next() + error.message.length }`,
    use: (m) => m.make(counter()),
  },
};

/** Each makes a built-in call `next`. `c` does when it is converted. */
const HOOKED = [
  'String.raw({ raw: [c] })',
  'Object.fromEntries([[c, 1]])',
  'new Float64Array(1).set([c])',
  '(new Float64Array(1)[0] = c)',
  'Float64Array.from([1], () => c)',
  'new Float64Array(1).map(() => c)',
  'new ArrayBuffer(c)',
  '[[1]].flat(c)',
  '[c, c].sort(undefined)',
  'Array.from({ length: c })',
  '[].concat({ get [Symbol.isConcatSpreadable]() { return !next() } })',
  "'' + { get [Symbol.toStringTag]() { return next() } }",
  'c.toLocaleString()',
  "{ const o = {}; o.__defineGetter__('a', next); o.a }",
  "new Intl.ListFormat('en').format({ *[Symbol.iterator]() { yield String(next()) } })",
  'JSON.stringify({ toJSON: () => ({ b: { toJSON: next } }) })',
  "String(Object.assign(new Error('x'), { name: c }))",
  'String.prototype.trim.call(c)',
  'RegExp.prototype.test.call({ exec: () => [next()] }, s)',
  'Array.prototype.push.call({ set 0(v) { next() } }, 1)',
  'Array.of.call(function () { next() })',
  'Object.assign([], { constructor: { [Symbol.species]: function () { next() } } }).map((x) => x)',
  '{ const p = /a/; p.lastIndex = c; p.test(s) }',
  '[...{ [Symbol.iterator]: () => ({ next: () => ({ get done() { return next() } }) }) }]',
];

const HOOKS: Record<string, Case> = {
  ...Object.fromEntries(
    HOOKED.map((statement) => [
      statement,
      { source: `${NEXT} ${udf(`{ const c = { toString: () => String(next() % 2) }; ${statement}; return n }`)}` },
    ]),
  ),
  'a shared object that a splitter returns': {
    source: `const t = { k: 0 }; ${udf('s.split({ [Symbol.split]: () => t }).k++')}`,
  },
};

const ALIASES: Record<string, Case> = {
  'a map': {
    source: `const t = new Map(); const u = { t }; ${udf('{ u.t.set(s + t.size, 1); return t.size }')}`,
  },
  'a set, between runs': {
    source: `const t = new Set(); export const u = [t]; ${tests('t.has(s)')}`,
    between: (m) => m.u[0].add('a'),
  },
  'a date': { source: `const d = new Date(0); const get = () => d; ${udf('get().setTime(+d + 1)')}` },
  'a buffer with two views': {
    source: `const a = new Int32Array(1); const b = new Uint8Array(a.buffer); ${udf('{ b[0]++; return a[0] }')}`,
  },
  'two views of a buffer, between runs': {
    source: `const m = new ArrayBuffer(4); const a = new Int32Array(m); export const b = new Uint8Array(m); ${udf('a[0]')}`,
    between: (m) => m.b.fill(1),
  },
  'a view that fills a private table': {
    helper: 'const a = new Int32Array(2); a.subarray(1).fill(5); export const at = (i) => a[i];',
    source: `import { at } from './helper.js'; ${udf('at(s.length - 1)')}`,
  },
};

function runTwice(copies, { use = (module) => module.f, between }: Case) {
  const [compiled, original] = [copies.compiled, copies.original].map(use) as ((s: string) => unknown)[];
  return [undefined, between].flatMap((change) => {
    for (const module of [copies.compiled, copies.original]) change?.(module);
    return Object.values(INPUTS).map((input) => {
      const run = runEach([compiled], input);
      expect(run.columns[0]).toEqual(WORDS.map((word) => original(word) ?? null));
      return run;
    });
  });
}

const GROUPS = {
  'a pattern with a lastIndex': PATTERNS,
  'a proxy': PROXIES,
  'code behind data': CODE,
  'code that a built-in runs': HOOKS,
  'a change through an alias': ALIASES,
};

describe.each(Object.entries(GROUPS))('%s', (_, cases) => {
  const loaded = loadTwice(Object.values(cases));
  test.each(Object.keys(cases).map((name, index) => [name, index] as const))('%s', (name, index) => {
    runTwice(loaded[index], cases[name]);
  });
});

const PLAIN: Record<string, Case & { readonly backend: string }> = {
  'a /g pattern that replace resets': {
    source: `export const P = { a: /a/g }; ${udf("s.replace(P.a, '').length")}`,
    backend: 'loop',
  },
  'a pattern with no state, given to a factory': {
    source: 'export const make = (p: RegExp) => (s: string) => p.test(s)',
    use: (m) => m.make(/a/i),
    backend: 'loop',
  },
  'a pattern whose computed flags have no state': {
    source: `export const P = new RegExp('A', ['i'].join()); ${tests('P.test(s)')}`,
    backend: 'loop',
  },
  'a field beside a function': { source: SCALE, use: (m) => m.make({ rate: 2, log() {} }), backend: 'loop' },
  'a table that a kept call reads': {
    source: `${ONCE} export const t = { rate: 2 }; const rate = (): number => [...once(t.rate)][0]; ${udf('rate() * s.length')}`,
    between: (m) => Object.assign(m.t, { rate: 3 }),
    backend: 'loop',
  },
  'a private number that a kept call reads': {
    helper: `${ONCE} let k = 2; export const holder = { set(v: number) { k = v } };
      export const rate = (): number => [...once(k)][0];`,
    source: `import { rate } from './helper.js'; export { holder } from './helper.js'; ${udf('rate() * s.length')}`,
    between: (m) => m.holder.set(3),
    backend: 'loop',
  },
  'pure hooks that a built-in runs': {
    source: udf('[{ toString: () => s }, { get a() { return 1 } }].sort(undefined).length'),
    backend: 'row',
  },
  'an exported class': { source: `export class P { m() { return 1 } } ${udf('new P().m()')}`, backend: 'loop' },
  'a table that a row-wise function reads': {
    source: `${ONCE} export const make = (c: { rate: number }) => (s: string): number => [...once(c.rate)][0]`,
    use: (m) => m.make({ rate: 2 }),
    backend: 'row',
  },
};

describe('what is proved pure keeps its backend, and runs once per dictionary value', () => {
  const loaded = loadTwice(Object.values(PLAIN));
  test.each(Object.keys(PLAIN).map((name, index) => [name, index] as const))('%s', (name, index) => {
    const runs = runTwice(loaded[index], PLAIN[name]);
    expect(runs.flatMap(({ backends }) => backends)).toEqual(runs.map(() => PLAIN[name].backend));
    expect(runs[0].plan).toContain('once per dictionary value');
  });
});
