/**
 * The notation of the grammar. A rule is a line of TypeScript with holes:
 *
 *   «a b c»    one of these
 *   #num       any expression of the sort; #body is some statements, #result what the function returns
 *   #^nums     a variable of the sort that is in scope; #&num one that may be assigned
 *   @x         a fresh name. @x:num is in scope within the rule, @x=num after it; a final ! allows assignment
 *
 * Every loop is bounded and all that can grow is cut short, so every program ends.
 *
 * TypeScript takes `a < ((b > (c)) ? d : e)` for a call with type arguments. So that no parenthesis follows a `>`,
 * that operator is written `><number>` before a hole.
 */
export const TYPES = {
  num: 'number',
  bool: 'boolean',
  label: 'Label',
  opt: 'number | null | undefined',
  str: 'string',
  nums: 'number[]',
  opts: '(number | null)[]',
  strs: 'string[]',
  rec: 'Rec',
  recs: 'Rec[]',
  date: 'Date',
  big: 'bigint',
} as const;

export type ValueSort = keyof typeof TYPES;

/**
 * `loop`, `target` and `exit` are in scope where `break`, a label and `return` may be used. A `probe` is a number that
 * depends on `state`, and a `change` is a statement that the application runs.
 */
export type Sort =
  | ValueSort
  | 'set'
  | 'map'
  | 'fn'
  | 'reducer'
  | 'literal'
  | 'bound'
  | 'stmt'
  | 'helper'
  | 'fold'
  | 'state'
  | 'probe'
  | 'change'
  | 'pattern'
  | 'table'
  | 'shelf'
  | 'supplier'
  | 'source'
  | 'reader'
  | 'buffer'
  | 'iterator'
  | 'loop'
  | 'target'
  | 'exit';

export type Rules = Partial<Record<Sort, readonly string[]>>;

export function rules(blocks: Partial<Record<Sort, string>>): Rules {
  const linesOf = (block: string) => block.trim().split(/\s*\n\s*/);
  return Object.fromEntries(Object.entries(blocks).map(([sort, block]) => [sort, linesOf(block)]));
}

/** What programs may mention besides their own declarations. */
export const PRELUDE = {
  Label: "type Label = 'low' | 'mid' | 'high';",
  Rec: 'interface Rec { x: number; y: number; tag: string; note: number | null }',
  LIMIT: 'const LIMIT = 2 ** 3 - 0.5;',
  STEPS: 'const STEPS = [0.5, -0, 3, 10];',
  RATES: 'const RATES = { low: 1, mid: 2.5, high: -4 };',
  SQUARES: 'const SQUARES: number[] = [];\nfor (let i = 0; i < 8; i++) SQUARES[i] = i * i;',
  CODES: "const CODES = new Map([['a', 1], ['ab', 2], ['', 3]]);",
  Level: 'enum Level { Off, On = 4, Max }',
  settings: 'export const settings = { gain: 1.5 };',
  Table: 'interface Table { rate: number }',
  ticker: 'const ticker = () => { let n = 0; return () => ++n % 5; };',
  once: 'function* once<T>(x: T) { yield x; }',
};

/** The simplest forms of each sort, simplest first. */
export const LEAVES = rules({
  literal: `
    1
    «0 1 2 3 5 10 0.5 0.1 2.5 (-1) (-2)»
    «0 1 2 3 4 7 100 1.5»
    «(-0) NaN Infinity (-Infinity) 31 32 255 2147483647 (-2147483648) 4294967296 1e21 5e-324 Math.PI»`,
  num: '#literal',
  bound: '«0 1 2 3 4»',
  bool: `«true false»\n${'(#num «< ><number> <= >= ===» #num)\n'.repeat(9)}`,
  label: "('low' as Label)\n(«'mid' 'high'» as Label)",
  opt: '(«null undefined» as number | null | undefined)\n(#num as number | null | undefined)',
  str: `'a'\n«'' 'a' 'ab' ',' '12' '-' 'ß' '😀' 'É' '$&' '\\t' '0x1f' '\\ud83d'»`,
  nums: '[1]\n[#num, #num, #num]\n([] as number[])',
  opts: '[#num, null]',
  strs: "['a']\n[#str, #str]",
  rec: '({ x: #num, y: #num, tag: #str, note: null } as Rec)',
  recs: '[#rec]',
  date: 'new Date(«0 951782400000 (-1)»)',
  big: '«1n 0n 7n (-3n) 4294967296n»',
  set: 'new Set<number>()',
  map: 'new Map<number, number>()',
  fn: '«Math.abs Math.floor»',
  probe: '1',
  change: ';',
  pattern: "«/a/g /a/ /\\w/g /a/y /a|b/i»\nnew RegExp('a', «'g' ['g'].join() ['i'].join()»)",
  table: '({ rate: 2 })',
});
