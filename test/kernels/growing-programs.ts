/** Families of programs whose text grows in proportion to `n`. Each exports one function, `f`. */

export type Family = (n: number) => string;

const each = (n: number, part: (at: number) => string, separator = '\n'): string =>
  Array.from({ length: n }, (_, at) => part(at)).join(separator);

/** Statements that compute a number `p` from a number `x`, after the helpers that they call. */
const BODIES: Record<string, (n: number) => readonly [body: string, helpers?: string]> = {
  ifs: (n) => [`let p = 0; ${each(n, (at) => `if (x > ${at}) p += 2;`)}`],
  'ifs that set constants': (n) => [`let p = 0; ${each(n, (at) => `if (x > ${at}) p = ${at * 3};`)}`],
  'ifs on the result so far': (n) => [`let p = x; ${each(n, (at) => `if (p > ${at}) p -= 2; else p *= 3;`)}`],
  'nested ifs': (n) => [`let p = 0; ${each(n, (at) => `if (x > ${at}) { p += x;`)} ${'}'.repeat(n)}`],
  'else-ifs': (n) => [`let p = 0; ${each(n, (at) => `if (x < ${at}) p = x * ${at};`, ' else ')}`],
  'early returns': (n) => [
    'const p = g(x);',
    `function g(x: number) { ${each(n, (at) => `if (x < ${at}) return x * ${at};`)} return 0; }`,
  ],
  throws: (n) => [`${each(n, (at) => `if (x === ${at}) throw new Error('no');`)} const p = x;`],
  ternaries: (n) => [`const p = ${each(n, (at) => `x < ${at} ? ${at * 3} :`)} 0;`],
  conditions: (n) => [`const p = ${each(n, (at) => `(x > ${at} && x < ${at}.5)`, ' || ')} ? 1 : 0;`],
  cases: (n) => [`let p = 0; switch (x) { ${each(n, (at) => `case ${at}: p = x * ${at}; break;`)} }`],
  'cases that fall through': (n) => [`let p = 0; switch (x) { ${each(n, (at) => `case ${at}: p += ${at};`)} }`],
  'shared numbers': (n) => [`let p = x > 0 ? 1 : 2; ${each(n, () => 'p = p + p;')}`],
  'shared integers': (n) => [`let p = x | 0; ${each(n, () => 'p = Math.max(p + p, p) - p;')}`],
  'shared booleans': (n) => [`let b = x > 0; ${each(n, (at) => `b = x > ${at} ? b : !b;`)} const p = b ? 1 : 0;`],
  'shared nulls': (n) => [
    `let q = x > 0 ? x : null; ${each(n, (at) => `q = x > ${at} ? q : q === null ? ${at} : null;`)} const p = q ?? 0;`,
  ],
  'nulls in arithmetic': (n) => [
    `let q = x > 0 ? x : null; ${each(n, (at) => `if (x > ${at}) q = x < ${at * 2} ? q : null;`)} const p = q! * 2;`,
  ],
  'nulls in arithmetic at each step': (n) => [
    `let p = 0; let q = x > 0 ? x : null; ${each(n, (at) => `if (x > ${at}) q = ${at}; p += q! * 2;`)}`,
  ],
  'tests at each step': (n) => [
    `let p = 0; let q = x; ${each(n, (at) => `if (x > ${at}) q = ${at}; if (q === 1) p += x;`)}`,
  ],
  'a choice that is tested for each value': (n) => [
    `let p = 0; let q = x; ${each(n, (at) => `if (x > ${at}) q = ${at};`)} ${each(n, (at) => `if (q === ${at}) p += x;`)}`,
  ],
  'guards between locals': (n) => [
    'const p = g(x);',
    `function g(x: number) { ${each(n, (at) => `let v${at} = x; if (x > ${at}) v${at} = Math.sin(x); if (v${at} < 0) return ${at};`)} return x; }`,
  ],
  'chosen functions': (n) => [
    `let g = up; ${each(n, (at) => `if (x > ${at}) g = x < ${at * 2} ? g : down;`)} const p = g(x);`,
    'const up = (x: number) => x + 1; const down = (x: number) => x - 1;',
  ],
  'shared conditions': (n) => [
    `let a = x > 0; let b = x < 9; ${each(n, () => '[a, b] = [a && b, b && a];')} let p = 0; if (a) p = Math.sin(x);`,
  ],
  'wide extremes': (n) => [`let p = x | 0; ${each(n, () => `p = Math.max(${each(12, () => 'p', ', ')}) + 1;`)}`],
  locals: (n) => [
    `${each(n, (at) => `let v${at} = x; if (x > ${at}) v${at} = Math.sqrt(x);`)}
    const p = ${each(n, (at) => `v${at}`, ' + ')};`,
  ],
  fields: (n) => [
    `const o = { ${each(n, (at) => `k${at}: x * ${at},`)} }; ${each(n, (at) => `if (x > ${at}) o.k${at}++;`)}
    const p = ${each(n, (at) => `o.k${at}`, ' + ')};`,
  ],
  objects: (n) => [`let o = { a: x }; ${each(n, (at) => `if (x > ${at}) o = { a: o.a + 1 };`)} const p = o.a;`],
  'a chain of helpers': (n) => [
    `const p = h${n}(x);`,
    `const h0 = (x: number) => x; ${each(n, (at) => `const h${at + 1} = (x: number): number => h${at}(x) + ${at};`)}`,
  ],
  'kept helpers': (n) => [
    `const p = ${each(n, (at) => `h${at}(x)`, ' + ')};`,
    each(n, (at) => `function h${at}(x: number) { try { return x + ${at}; } catch { return 0; } }`),
  ],
  closures: (n) => [
    `let p = 0; ${each(n, (at) => `let v${at} = x; const g${at} = () => v${at}++; g${at}(); p += g${at}();`)}`,
  ],
  'string methods': (n) => [`const p = String(x)${each(n, (at) => `.replace('${at}', 'a').trim()`)}.length;`],
  'string rules': (n) => [`let s = ''; ${each(n, (at) => `if (x > ${at}) s += 'a${at}';`)} const p = s.length;`],
  loops: (n) => [`let p = 0; ${each(n, (at) => `for (let i = 0; i < x; i++) p += i * ${at};`)}`],
  'while loops': (n) => [`let p = x; ${each(n, (at) => `{ let i = 0; while (i < x) { p += ${at}; i++; } }`)}`],
};

/** Each kind of UDF, around such statements. */
const KINDS: Record<string, (body: string) => string> = {
  scalar: (body) => `export function f(x: number) { ${body} return p; }`,
  aggregate: (body) =>
    `export function f(xs: number[]) { let total = 0; for (const x of xs) { ${body} total += p; } return total; }`,
  transform: (body) =>
    `export function f(xs: number[]) { let total = 0; return xs.map((x) => { ${body} return (total += p); }); }`,
  table: (body) => `export const f = (rows: { x: number }[]) => rows.map(({ x }) => { ${body} return { x, p }; });`,
};

const overGroup = (body: string): string => `export function f(xs: number[]) { ${body} }`;

export const FAMILIES: Record<string, Family> = {
  ...Object.fromEntries(
    // An aggregate gets the most kernels, those of windows among them. The other kinds take turns.
    Object.entries(BODIES).flatMap(([name, parts], at) =>
      ['aggregate', ['scalar', 'transform', 'table'][at % 3]].map((kind): [string, Family] => [
        `${name}, ${kind}`,
        (n) => `${parts(n)[1] ?? ''}\n${KINDS[kind](parts(n)[0])}`,
      ]),
    ),
  ),
  accumulators: (n) =>
    overGroup(`${each(n, (at) => `let a${at} = 0;`)}
      for (const x of xs) { ${each(n, (at) => `if (x > ${at}) a${at}++;`)} }
      return ${each(n, (at) => `a${at}`, ' + ')};`),
  'rules on one accumulator': (n) =>
    overGroup(`let a = 0; for (const x of xs) { ${each(n, (at) => `if (x > ${at}) a += 2;`)} } return a;`),
  'rules on one flag': (n) =>
    overGroup(`let a = 0; let count = 0;
      for (const x of xs) { count++; ${each(n, (at) => `a = x > ${at} ? (x < ${at * 2} ? a : 1) : a;`)} }
      return a + count;`),
  'a delay line': (n) =>
    overGroup(`${each(n + 1, (at) => `let a${at}: number | null = null;`)}
      for (const x of xs) { ${each(n, (at) => `a${at} = a${at + 1};`)} a${n} = x; }
      return a0;`),
  'passes over a group': (n) =>
    overGroup(`${each(n, (at) => `let a${at} = 0; for (const x of xs) a${at} += x * ${at};`)}
      return ${each(n, (at) => `a${at}`, ' + ')};`),
  'dependent passes': (n) =>
    overGroup(`const a0 = 0; ${each(n, (at) => `const a${at + 1} = xs.reduce((s, x) => s + x - a${at}, 0);`)}
      return a${n};`),
  'chains over a group': (n) =>
    overGroup(`return ${each(n, (at) => `xs.filter((x) => x > ${at}).reduce((a, b) => a + b, 0)`, ' + ')};`),
  'searches of a group': (n) => overGroup(`return ${each(n, (at) => `(xs.some((x) => x > ${at}) ? 1 : 0)`, ' + ')};`),
  'array methods': (n) =>
    overGroup(`return xs${each(n, (at) => (at % 2 ? `.filter((x) => x > ${at})` : `.map((x) => x + ${at})`))}
      .reduce((a, b) => a + b, 0);`),
  'nested loops': (n) =>
    `export function f(x: number) { let p = 0; ${each(n, (at) => `for (let i${at} = 0; i${at} < x; i${at}++)`)} p++; return p; }`,
  'chosen labels': (n) =>
    `export function f(x: number) { let s: 'a' | 'b' = 'a';
      ${each(n, (at) => `if (x > ${at}) s = x < ${at * 2} ? s : 'b';`)} return s; }`,
  'fields of a made row': (n) =>
    `export const f = (rows: { a: number; b: boolean; c: boolean }[]) => rows
      .map(({ a, b, c }) => { let [p, q] = [a, 0]; ${each(n, () => '[p, q] = [b ? p : q, c ? p : q];')} return { p, q }; })
      .sort((left, right) => left.p - right.p);`,
  'sort keys': (n) =>
    `export const f = (rows: { ${each(n, (at) => `k${at}: number;`)} }[]) =>
      [...rows].sort((a, b) => ${each(n, (at) => `a.k${at} - b.k${at}`, ' || ')});`,
  parameters: (n) =>
    `export const f = (${each(n, (at) => `a${at}: number | null`, ', ')}) => ${each(n, (at) => `(a${at} ?? 0)`, ' + ')};`,
  columns: (n) =>
    `export const f = (rows: { ${each(n, (at) => `k${at}: number;`)} }[]) =>
      rows.filter((row) => row.k0 > 0).map((row) => ({ ...row, ${each(n, (at) => `m${at}: row.k${at} * 2,`)} }));`,
  'methods of text': (n) =>
    `export const f = (s: string) => s${each(n, (at) => `.replace(/a${at}+/g, 'b').slice(1).toLowerCase()`)};`,
  'tests of text': (n) =>
    `export function f(s: string) { ${each(n, (at) => `if (s.startsWith('a${at}')) return 'b${at}';`)} return s; }`,
  'rules on text': (n) =>
    `export function f(s: string) { ${each(n, (at) => `if (s.length > ${at}) s = s.slice(1);`)} return s; }`,
  'optional parts of a pattern': (n) =>
    `export const f = (s: string) => /^${each(n, (at) => `(?:a${at}|b)?c*`, '')}$/.test(s);`,
  constants: (n) =>
    `const c0 = { v: 1 }; ${each(n, (at) => `const c${at + 1} = { v: c${at}.v + c${at}.v };`)}
    export const f = (x: number) => x * c${n}.v;`,
  'shared types': (n) =>
    `interface T0 { v: number } ${each(n, (at) => `interface T${at + 1} { v: number; a?: T${at}; b?: T${at} }`)}
    const table: T${n} = { v: 2 };
    export const f = (x: number) => x * table.v;`,
};
