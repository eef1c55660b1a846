/** What outlives a call: a module's variables, a factory's argument, and what the application does to them. */
import { rules } from './rules.js';

export const state = rules({
  state: `
    let @n=num! = #literal;
    const @p=pattern: RegExp = #pattern;
    let @p=pattern!: RegExp = #pattern;
    export const @p=pattern: RegExp = #pattern;
    const @t=table: Table = #table;
    let @t=table!: Table = #table;
    export const @t=table: Table = #table;
    const @s=shelf = { p: #pattern, all: [#pattern, /b/], t: #table };
    export const @s=shelf = { p: #pattern, all: [#pattern], t: #table };
    const @p = #pattern; const @get=supplier = (): RegExp => @p;
    const @p = #pattern; const @kept=supplier = (): RegExp => [...once(@p)][0];
    const @t = #table; const @kept=source = (): Table => [...once(@t)][0];
    const @m=map = new Map<number, number>([[1, 2]]);
    const @b=buffer = new Int32Array(2);
    const @b=buffer = new Int32Array(#^buffer.buffer);
    const @i=iterator = Array(999).keys();
    const @kept=reader = (): number => [...once(#probe)][0];
    const @inlined=reader = (): number => #probe;`,
  pattern: `
    #^shelf«.p .all[0]»
    #^supplier()`,
  table: `
    #^shelf.t
    new Proxy(#table, { get: «ticker() ()=>7» })
    Object.defineProperty({ rate: 1 }, 'rate', { get: ticker(), configurable: true })
    ({ rate: 3, valueOf: ticker() } as Table)
    ({ rate: #literal })`,
  probe: `
    Number(#^pattern.test(#str))
    Number(#^shelf«.p .all[0]».test(#str))
    Number(#^supplier().test(#str))
    Number(#^shelf.all.some((@p) => @p.test(#str)))
    (#pattern.exec(#str)?.index ?? -1)
    #str.«replace(#pattern,'') split(#pattern)».length
    (#str.match(#pattern)?.length ?? #str.search(#pattern))
    #^pattern.lastIndex
    #^table.rate
    #^table.rate
    #^shelf.t.rate
    #^source().rate
    (Number(#^table) || 0)
    #&num
    (#&num «+= =» #num)
    (#^table.rate += 1)
    (#^map.get(#num) ?? #^map.size)
    #^map.set(#num & 7, 1).size
    #^buffer[0]«++ +1 +2»
    (#^iterator.next().value ?? 0)
    #^reader()
    #^reader()
    [...once(#probe)][0]
    ((): number => { try { return JSON.parse(#str).length ?? 0; } catch { return #probe; } })()`,
  num: '#probe',
  stmt: 'if (#bool) throw new Error(String(#probe));',
  change: `
    #&num = #literal;
    #&pattern = #pattern;
    #&table = #table;
    #^pattern.lastIndex = 1;
    Reflect.set(#^table, 'rate', #literal);
    Object.defineProperty(#^table, 'rate', { get: ticker(), configurable: true });
    #^shelf.p = #pattern;
    #^shelf.t = #table;
    #^map.set(#literal, #literal);
    #^buffer[0] += 1;`,
});
