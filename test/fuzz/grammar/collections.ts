import { rules } from './rules.js';

export const arrays = rules({
  nums: `
    #nums.map((@x:num, @i:num) => #num)
    #nums.map((@x:num) => #num)
    #nums.map((@x) => #fn(@x))
    #nums.filter((@x:num, @i:num) => #bool)
    #nums.filter((@x:num) => #bool)
    #nums.slice(«1 (-2) 0,3 1,-1»)
    #nums.slice(#num, #num)
    #nums.concat(#nums, #num).slice(0, 60)
    [#num, ...#nums].slice(0, 60)
    #nums.flatMap((@x:num) => (#bool ? [#num, #num] : [])).slice(0, 60)
    #nums.«toReversed slice().reverse»()
    #nums.toSorted((@a, @b) => @a - @b)
    [...#nums].sort((@a, @b) => @b - @a)
    #nums.toSorted()
    Array.from({ length: #bound }, (_, @i:num) => #num)
    Array.from(#nums, (@x:num) => #num)
    new Array<number>(#bound).fill(#num)
    [...«Float64Array Int32Array Uint8Array Float32Array».from(#nums)]
    (#bool ? #nums : #nums)
    #^opts.filter((@x): @x is number => @x !== null)
    #^opts.map((@o:opt) => @o ?? #num)`,
  num: `
    #nums.length
    #nums[«0 1 2»]
    (#nums[#num] ?? #num)
    (#nums.at(«(-1) 0 (-2)») ?? #num)
    #nums.«reduce reduce reduceRight»((@s:num, @x:num, @i:num) => #num, #num)
    #nums.reduce((@s, @x:num) => @s + #num, 0)
    #nums.reduce((@s:num, @x:num) => #num)
    #nums.«indexOf lastIndexOf»(#num)
    #nums.«findIndex findLastIndex»((@x:num) => #bool)
    Math.«min max»(...#nums)
    #^reducer(#nums)`,
  opt: `
    #nums.«find findLast»((@x:num) => #bool)
    #nums.at(#num)
    #^opts[#bound]`,
  bool: `
    #nums.«some every»((@x:num) => #bool)
    #nums.includes(#num)
    Array.isArray(#nums)`,
  stmt: `
    const @v=nums = #nums;
    for (const @x:num of #nums) { #body }
    for (const [@i:num, @x:num] of #nums.entries()) { #body }
    { const @v = #nums; for (let @i:num = «0 0 1»; @i < @v.length; @i++) { const @x:num = @v[@i]; #body } }
    { const @v = #nums; for (let @i:num = 1; @i < @v.length; @i++) { const @x:num = @v[@i] - @v[@i - 1]; #body } }
    for (const @k in #nums) { const @i:num = +@k; #body }
    #nums.forEach((@x:num, @i:num) => { #body });
    const [@a=num = 7, , ...@rest=nums] = #nums;`,
  helper: `
    function @f=reducer(@v:nums: number[]): number { let @s:num! = 0; #body for (const @x:num of @v) @s += #num; return #num; }
    const @f=reducer = (@v:nums: number[]): number => #num;`,
});

export const mutation = rules({
  num: '(#^nums.«pop shift»() ?? #num)',
  stmt: `
    const @alias=nums = #^nums;
    let @v=nums!: number[] = #nums;
    #&nums = #nums;
    { const @v = #^nums; if (@v.length < 12) @v.«push push unshift»(#num); }
    const @out=nums: number[] = []; for (const @x:num of #nums) if (#bool) @out.push(#num);
    { const @v = #^nums; if (@v.length > 1) @v[«0 1»] «= += *=» #num; }
    #^nums[#bound] = #num;
    #^nums.«reverse() fill(2) fill(0,1) splice(1,1) sort((a,b)=>a-b)»;
    const @t = new «Float64Array Int32Array Uint8Array»(4); for (const @x:num of #nums) @t[@x & 3] += #num; const @v=nums = [...@t];`,
  helper: 'function @f=reducer(@v:nums: number[]): number { @v.«reverse() pop() sort((a,b)=>a-b)»; return #num; }',
});

export const records = rules({
  rec: `
    ({ x: #num, y: #num, tag: #str, note: #opt ?? null } as Rec)
    ({ ...#rec, «x y»: #num } as Rec)
    (#bool ? #rec : #rec)
    #nums.reduce((@r:rec: Rec, @x:num): Rec => ({ ...@r, x: @r.x + #num }), #rec)`,
  recs: `
    #recs.map((@r:rec, @i:num): Rec => #rec)
    #recs.map((@r:rec) => ({ ...@r, y: #num }))
    #recs.filter((@r:rec) => #bool)
    #recs.toSorted((@a, @b) => @a.x - @b.x)
    #recs.toSorted((@a, @b) => «Math.sign Math.round»(@b.y) - Math.sign(@a.y) || @a.x - @b.x)
    #recs.slice(«1 0,2»)
    #nums.map((@x:num): Rec => #rec)`,
  nums: '#recs.map(({ x: @x:num, y: @y:num }) => #num)',
  num: `
    #rec.«x y»
    #^rec.«x y»
    #recs.length
    #recs.reduce((@s, @r:rec) => @s + @r.x * #num, 0)`,
  opt: `
    #rec.note
    #recs.at(#bound)?.x
    #recs.find((@r:rec) => #bool)?.note`,
  str: '#rec.tag',
  stmt: `
    const @r=rec: Rec = #rec;
    const { x: @x=num, note: @o=opt = 3 } = #rec;
    #^rec.«x y» «= += *=» #num;
    #^rec.note = #opt ?? null;
    for (const @r:rec of #recs) { #body }`,
});

export const sets = rules({
  set: 'new Set(#nums)',
  map: 'new Map<number, number>(#nums.map((@x:num, @i:num) => [#num, #num]))',
  num: `
    #set.size
    #map.size
    (#map.get(#num) ?? #num)`,
  bool: `
    #set.has(#num)
    #map.has(#num)
    #^set.delete(#num)`,
  nums: `
    [...#set]
    [...#map.«keys values»()]`,
  stmt: `
    const @s=set = #set;
    const @m=map = new Map<number, number>(); for (const @x of #nums) @m.set(@x, (@m.get(@x) ?? 0) + 1);
    { const @s = #^set; if (@s.size < 12) @s.add(#num); }
    { const @m = #^map; if (@m.size < 12) @m.set(#num, #num); }
    for (const [@k:num, @x:num] of #map) { #body }`,
});

export const strings = rules({
  str: `
    (#str + #str)
    (#str + «#num #opt #bool»)
    \`<\${#num}|\${#str}>\`
    #str.«toUpperCase toLowerCase trim trimStart trimEnd normalize»()
    #str.«slice substring»(#num)
    #str.«slice substring»(#bound, #num)
    #str.charAt(#num)
    (#str«[0] [2] .at(-1)» ?? #str)
    #str.«padStart padEnd»(«3 6», #str)
    #str.repeat(#num % 3)
    #str.«replace replaceAll»(#str, #str).slice(0, 60)
    #str.replace(«/a/g /\\s+/g /[^a-z0-9]/gi /(\\d)(\\D)/ /^./u», #str).slice(0, 60)
    #str.replace(/\\w/g, (@m:str) => #str).slice(0, 60)
    (#str.match(/(\\d+)/)?.[1] ?? #str)
    (#num).«toFixed(2) toFixed(0) toString() toString(2) toPrecision(3)»
    String(«#num #opt #bool #label»)
    String.fromCharCode(#num)
    #strs.join(#str).slice(0, 60)
    #nums.join().slice(0, 60)
    (#bool ? #str : #str)
    (#str «|| &&» #str)`,
  strs: `
    #str.split(«',' '' /\\s+/ 'a'»)
    [...#str]
    #strs.map((@s:str) => #str)
    #strs.filter((@s:str) => #bool)
    #strs.toSorted()`,
  num: `
    #str.length
    #strs.length
    #str.«indexOf lastIndexOf»(#str)
    #str.charCodeAt(#num)
    #str.search(/[A-Z]/)
    («Number parseInt parseFloat +»(#str))
    parseInt(#str, 16)
    Number((#num).toFixed(«0 1 2 12»))
    (CODES.get(#str) ?? #num)`,
  opt: '#str.codePointAt(#bound)',
  bool: `
    (#str «< >= === !==» #str)
    #str.«includes startsWith endsWith»(#str)
    «/^\\d+$/ /a|b/i /\\p{L}/u /b/g».test(#str)
    !#str`,
  stmt: `
    let @s=str!: string = #str.slice(0, 60);
    #&str = #str.slice(0, 60);
    for (const @c:str of #str) { #body }
    switch (#str) { case 'a': case '': { #body break; } default: { #body } }`,
});

/** Arrays of strings, patterns and lookups, nearly all of which have a form on ASCII bytes. */
export const words = rules({
  str: `
    (([, @a = 'b']: string[]) => @a)(#strs)
    (#strs«[0] [1] .at(-1) .slice().pop() .slice(1).shift()» ?? #str)
    #strs.join(«'' '-' #str»).slice(0, 60)
    #str.replace(«/(\\w)(\\d)?/g /(a)|(\\W)/ /(\\s*)()/g», «'$2$1' '[$&]' '$$1' '$' '$1$3'»).slice(0, 60)
    #str.replace(«/(\\w)/g /(\\W*)/g /(a+)/», (@m:str, @g:str, @i:num) => #str).slice(0, 60)
    #str.«padStart padEnd»(#bound)`,
  strs: `
    #str.split(#str)
    #str.split(«'.' 'a' ''», #num)
    #str.split(«/\\W/ /a*/ /\\b/ /$/ /\\d+|,/g /(?=[a-z])/»)
    ((#str.match(«/\\w+/g /\\d*/g /^./g /[^a]/gi») ?? []) as string[])
    #strs.slice(#num)
    #strs.«toReversed() slice().reverse() slice().sort()»
    #strs.toSorted((@a, @b) => @a.length - @b.length)
    [...#strs, #str]
    (#bool ? #strs : #strs)`,
  num: `
    #strs.indexOf(#str)
    («Number parseFloat parseInt»(#str + «'' '5' '.25' 'e2'»))
    (RATES[#str as Label] ?? 0)`,
  bool: `
    #strs.includes(#str)
    #strs.«some every»((@s:str) => #bool)
    CODES.has(#str)
    (#str in RATES)`,
  stmt: `
    const @w=strs: string[] = #strs;
    #^strs.«push unshift»(#str.slice(0, 9));
    #^strs.«pop shift reverse»();
    for (const @s:str of #strs.slice(0, 4)) { #body }`,
});

/** Whole bodies of the shapes that stream, slide or select. They speak of the parameters `v` and `w`. */
export const folds = rules({
  fold: `
    let @s:num! = #literal; for (const @x:num of v) { @s = #num; } return @s;
    let @s:num! = 0, @t:num! = #literal; for (const @x:num of v) { @s += #num; #body } return @s «+ / *» @t;
    let @s:num! = 0; for (let @i = 0; @i < v.length; @i++) { const @x:num = v[@i], @y:num = w[@i]; @s += #num; } return @s;
    let @s:num! = 0; for (let @i:num = 0; @i < v.length; @i++) { const @x:num = v[@i]; @s += #num; if (#bool) break; } return @s;
    return v.reduce((@s, @x:num) => @s + #num, 0) / v.length;
    return v.filter((@x:num) => #bool).map((@y:num) => #num).reduce((@a, @b) => @a «+ *» @b«,0 ,1 ,»);
    const @m:num = v.reduce((@a, @b) => @a + @b, 0) / v.length; return v.reduce((@s, @x:num) => @s + (@x - @m) * #num, 0);
    return v.filter((@x:num) => #bool).length «/ - +» v.length;
    let @n = 0; for (const @x:num of v) if (#bool) @n++; return @n;
    return +v.«some every»((@x:num) => #bool);
    return Math.«min max»(...v«.map(Math.abs) .filter(Boolean) .slice()»);
    return Math.max(...v) - Math.min(...v);
    return v.reduce((@m, @x:num) => Math.«min max»(@m, #num), «Infinity (-Infinity) 0»);
    let @m = «Infinity (-Infinity) v[0]»; for (const @x of v) if (@x «< > <= >=» @m) @m = @x; return @m;
    return v[v.length - 1] - v[0];
    const @s = v.toSorted((@a, @b) => @a - @b); return @s[Math.floor(@s.length * «0 0.25 0.5 0.9 1»)];
    const @s = [...v].sort((@a, @b) => @b - @a), @h = @s.length >> 1; return @s.length % 2 ? @s[@h] : (@s[@h - 1] + @s[@h]) / 2;
    const @s = v.filter((@x:num) => #bool).sort((@a, @b) => @a - @b); return @s.length ? @s[@s.length - 1] - @s[0] : #num;
    return new Set(v).size;`,
});
