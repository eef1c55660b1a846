import { rules } from './rules.js';

export const arithmetic = rules({
  num: `
    (#num «+ - * /» #num)
    (#num «+ - *» #num)
    (#num «+ - * /» #literal)
    («- +»(#num))
    (#bool ? #num : #num)
    Math.«abs floor ceil trunc round sqrt sign fround»(#num)
    Math.«min max»(#num, #num)
    Math.«min max»(#num, #num, #num)
    (#num «&& ||» #num)
    («Number +»(#bool))`,
  bool: `
    (#num «< <= ><number> >=» #num)
    (#num «< <= ><number> >= === !== == !=» #num)
    (#bool «&& || === !==» #bool)
    «! !! Boolean»(#num)
    !#bool
    (#bool ? #bool : #bool)
    «Number.isNaN Number.isFinite Number.isInteger Number.isSafeInteger isNaN isFinite»(#num)
    Object.is(#num, #num)`,
  stmt: `
    const @x=num = #num;
    «let let var» @x=num!: number = #num;
    let @p=bool!: boolean = #bool;
    #&num «= = += -= *= /=» #num;
    #&bool «= &&= ||=» #bool;
    if (#bool) { #body }
    if (#bool) { #body } else { #body }
    if (#bool) return #result;`,
});

export const bits = rules({
  num: `
    (#num «& | ^ << >> >>>» #num)
    (#num «| >>>» 0)
    (~#num)
    Math.imul(#num, #num)
    Math.clz32(#num)
    (#num % #num)`,
  stmt: '#&num «&= |= ^= <<= >>= >>>= %=» #num;',
});

export const transcendentals = rules({
  num: `
    Math.«exp expm1 log log2 log10 log1p cbrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh»(#num)
    Math.«pow atan2 hypot»(#num, #num)
    (#num ** #num)
    (#num ** «2 0.5 3 (-1) 0 1»)`,
});

export const labels = rules({
  label: '(#bool ? #label : #label)',
  bool: '(#label «=== !==» #label)',
  stmt: `
    let @l=label!: Label = #label;
    #&label = #label;
    switch (#label) { case 'low': { #body break; } case 'high': { #body } default: { #body } }`,
});

export const nulls = rules({
  opt: `
    (#bool ? #opt : #num)
    (#opt «?? && ||» #opt)`,
  num: `
    (#opt «?? ||» #num)
    (#opt! «+ * -» #num)
    Number(#opt)
    Math.«max min»(#opt as number, #num)`,
  bool: `
    (#opt «=== !== == !=» «null undefined»)
    (#opt «=== == !==» #opt)
    (#opt! «< >=» #num)
    (typeof #opt === «'number' 'undefined' 'object'»)
    !#opt`,
  stmt: `
    let @o=opt!: number | null | undefined = #opt;
    #&opt «= ??= ||= &&=» #opt;
    { const @o = #opt; if (@o != null) { const @x:num = @o; #body } }`,
});

export const assignments = rules({
  num: `
    (#&num «= += *= ||= &&=» #num)
    (#&num«++ --»)
    («++ --»#&num)
    (#&num = #num, #num)`,
  stmt: `
    #&num«++ --»;
    [#&num, #&num] = [#num, #num];`,
});

export const control = rules({
  bound: '(#num & 3)',
  stmt: `
    for (let @j = 0, @n = #bound; @j «< <=» @n; @j«++ ++ +=2») { const @i:num = @j; #body }
    for (let @j: number = #bound; @j «> >=» 0; @j--) { const @i:num = @j; #body }
    { let @j = 0; while (@j++ < 4 && #bool) { #body } }
    { let @j = 0; do { #body } while (++@j < 3 && #bool); }
    { let @j = 0; for (;;) { if (@j++ > 2) break; #body } }
    @l:target: for (let @i:num = 0; @i < 3; @i++) { #body for (let @j:num = 0; @j < 2; @j++) { if (#bool) «break continue» @l; #body } }
    @l: { #body if (#bool) break @l; #body }
    if (#bool) «break continue» #^loop;
    if (#bool) «break continue» #^target;
    switch (#num) { case 0: case 1: { #body break; } default: { #body } case #literal: { #body } }
    switch (true as boolean) { case #bool: { #body break; } case #bool: return #result; }`,
});

export const exceptions = rules({
  stmt: `
    if (#bool) throw new «Error RangeError»('bad ' + #num);
    try { #body if (#bool) throw new Error('inner'); #body } catch { #body }
    try { #body } catch (@e) { if (#bool) throw @e; #body }
    try { #body } finally { #body }`,
});

export const constants = rules({
  num: `
    «LIMIT settings.gain Level.Max STEPS.length RATES.mid»
    «STEPS SQUARES»[#num & 3]
    (SQUARES[#num] ?? #num)
    RATES[#label]`,
  bool: 'STEPS.includes(#num)',
});

export const functions = rules({
  num: `
    #^fn(#num)
    #^fn(#num)
    ((@x:num!: number, @y:num: number = 2) => #num)(#num, #bool ? #num : undefined)`,
  fn: `
    ((@x:num: number) => #num)
    ((@k:num: number) => (@x:num: number) => #num)(#num)
    (#bool ? #fn : #fn)`,
  stmt: `
    const @f=fn = #fn;
    const @f=fn = (@x:num: number): number => (#&num «+= = *=» #num);
    function @f=fn(@x:num!: number): number { #body if (#bool) return #num; return #num; }`,
  helper: `
    const @f=fn = (@x:num: number): number => #num;
    function @f=fn(@x:num!: number): number { #body if (#bool) return #num; #body return #num; }
    function @f=fn(@x:num: number, @n = 3): number { return @n <= 0 || #bool ? #num : @f(#num, @n - 1) «+ *» #num; }
    const @make = (@k:num: number) => (@x:num: number): number => #num; const @f=fn = @make(#literal);
    const @twice = (@g: (x: number) => number, @y: number) => @g(@g(@y)); const @f=fn = (@x:num: number) => @twice(#fn, #num);`,
});

export const dates = rules({
  date: `
    new Date(#num)
    new Date(#date.getTime() + #num * 86400000)
    new Date(Date.UTC(2000 + #num, #num, #num))`,
  num: `
    #date.«getTime getUTCFullYear getUTCMonth getUTCDate getUTCDay getUTCHours getUTCMinutes getUTCSeconds»()
    #date.«getUTCMilliseconds valueOf getFullYear getDate»()
    (+#date)`,
  bool: '(#date «< >= ===» #date)',
  str: '#date.toISOString().slice(0, «7 10 30»)',
  stmt: `
    const @d=date = #date;
    #^date.«setUTCMonth setUTCDate setUTCHours»(#num);`,
});

export const bigints = rules({
  big: `
    BigInt.asIntN(64, #big «+ - *» #big)
    (#big «+ - / % & | ^» #big)
    (#big «<< >>» «1n 5n»)
    («- ~»#big)
    BigInt(#num | 0)
    BigInt(#num % 1000)
    (#bool ? #big : #big)`,
  num: 'Number(#big)',
  bool: `
    (#big «< >= === !==» #big)
    (#big «< >=» #num)
    !#big`,
  str: '#big.toString(«10 16»)',
  stmt: `
    let @n=big!: bigint = #big;
    #&big = BigInt.asUintN(40, #big);`,
});
