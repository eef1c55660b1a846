/** The syntax of a call in a step: `ema(amount, 0.3) over (partition by customer order by at rows 9 preceding)`. */
import { parseQuotedName } from '../base/column-names.js';
import { OPERATORS_HINT, type Scanner } from '../base/scanner.js';

export type Argument =
  | { readonly kind: 'column'; readonly name: string }
  | { readonly kind: 'any-column' }
  | { readonly kind: 'literal'; readonly value: unknown }
  | CallSyntax;

export interface FunctionSyntax {
  readonly udf: string;
  /** In `makeZscore(10, 2)(amount)`, the 10 and the 2. */
  readonly factoryArgs?: readonly unknown[];
}

export interface CallSyntax extends FunctionSyntax {
  readonly kind: 'call';
  readonly args: readonly Argument[];
  readonly window?: WindowSyntax;
}

export interface WindowSyntax {
  readonly kind: 'over' | 'transform';
  readonly partitionBy: readonly string[];
  readonly orderBy: readonly { readonly name: string; readonly descending: boolean }[];
  readonly frame?: { readonly rows: [number, number] } | { readonly range: [number, number] };
}

const NAME = /[\p{L}_$][\p{L}\p{M}\p{N}_$.]*/u;
const CALL_START = new RegExp(`${NAME.source}\\s*\\(`, 'u');
const NUMBER = /[-+]?(?:\d+[nN]|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?![\p{L}\p{N}_])/u;
const QUOTING_HINT = `Put a column name with spaces or signs in "double quotes", and text in 'single quotes'`;

const CONSTANTS: Readonly<Record<string, unknown>> = {
  true: true,
  false: false,
  null: null,
  NaN: Number.NaN,
  Infinity: Number.POSITIVE_INFINITY,
  '-Infinity': Number.NEGATIVE_INFINITY,
};

const MILLISECONDS = {
  millisecond: 1,
  second: 1000,
  minute: 60_000,
  hour: 3_600_000,
  day: 86_400_000,
  week: 604_800_000,
};

/** `shift`, or `makeShift(3)`. */
export function parseFunction(scanner: Scanner): FunctionSyntax {
  const udf = parseUdfName(scanner);
  return scanner.sees(/\(/) ? { udf, factoryArgs: literalsOf(parseArguments(scanner), udf, scanner) } : { udf };
}

function literalsOf(args: readonly Argument[], udf: string, scanner: Scanner): unknown[] {
  return args.map((arg) => (arg.kind === 'literal' ? arg.value : scanner.fail(`only literals in ${udf}(...)`)));
}

function parseUdfName(scanner: Scanner): string {
  return scanner.match(NAME) ?? scanner.fail('the name of a UDF');
}

export function parseCall(scanner: Scanner): CallSyntax {
  if (!scanner.sees(CALL_START)) scanner.fail('a call, such as fee(amount)', OPERATORS_HINT);
  if (scanner.match(/count\s*\(\s*\*\s*\)/)) {
    return { kind: 'call', udf: 'countRows', args: [{ kind: 'any-column' }], window: parseWindow(scanner) };
  }
  const udf = parseUdfName(scanner);
  const args = parseArguments(scanner);
  if (!scanner.sees(/\(/)) return { kind: 'call', udf, args, window: parseWindow(scanner) };
  const factoryArgs = literalsOf(args, udf, scanner);
  return { kind: 'call', udf, factoryArgs, args: parseArguments(scanner), window: parseWindow(scanner) };
}

function parseArguments(scanner: Scanner): Argument[] {
  scanner.symbol('(');
  if (scanner.symbol(')')) return [];
  const args = scanner.list(() => parseArgument(scanner));
  if (!scanner.symbol(')')) scanner.fail('"," or ")"', scanner.sees(/$/) ? undefined : QUOTING_HINT);
  return args;
}

function parseArgument(scanner: Scanner): Argument {
  if (scanner.sees(CALL_START)) return parseCall(scanner);
  if (scanner.sees(/\*/)) scanner.fail('a column', 'Only count takes *');
  const value = parseLiteral(scanner);
  return value === undefined ? { kind: 'column', name: parseColumn(scanner) } : { kind: 'literal', value };
}

function parseLiteral(scanner: Scanner): unknown {
  const number = scanner.match(NUMBER);
  if (number !== undefined) return /n$/i.test(number) ? BigInt(number.slice(0, -1)) : Number(number);
  const constant = Object.keys(CONSTANTS).find((word) => scanner.keyword(word));
  if (constant) return CONSTANTS[constant];
  if (scanner.match(/(?:date|timestamp)(?=\s*')/)) return parseInstant(scanner);
  if (!scanner.symbol('[')) return scanner.quoted("'");
  if (scanner.symbol(']')) return [];
  const items = scanner.list(() => {
    const item = scanner.quoted('"') ?? parseLiteral(scanner);
    return item === undefined ? scanner.fail('a literal') : item;
  });
  return scanner.symbol(']') ? items : scanner.fail('"," or "]"');
}

/** In UTC unless it names an offset, whatever the machine's time zone. */
function parseInstant(scanner: Scanner): Date {
  const [, day, time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+)(Z|[-+]\d\d:\d\d)?)?$/.exec(scanner.quoted("'") ?? '') ?? [];
  const instant = new Date(`${day}T${time}${zone}`);
  const exists = !Number.isNaN(instant.getTime()) && new Date(day).toISOString().startsWith(day);
  return exists ? instant : scanner.fail("a date such as '2024-01-31' or '2024-01-31 09:15:00' before this");
}

function parseColumn(scanner: Scanner): string {
  return parseQuotedName(scanner) ?? scanner.match(NAME) ?? scanner.fail('a column', QUOTING_HINT);
}

function parseWindow(scanner: Scanner): WindowSyntax | undefined {
  const kind = (['over', 'transform'] as const).find((word) => scanner.keyword(word));
  if (!kind) return undefined;
  if (!scanner.symbol('(')) scanner.fail('"("');
  const partitionBy = scanner.keyword('partition by') ? scanner.list(() => parseColumn(scanner)) : [];
  const orderBy = scanner.keyword('order by') ? scanner.list(() => parseOrderKey(scanner)) : [];
  const frame = kind === 'over' ? parseFrame(scanner) : undefined;
  if (!scanner.symbol(')')) {
    scanner.fail(
      '")"',
      `The clauses are, in this order: partition by, order by${kind === 'over' ? ', rows or range' : ''}`,
    );
  }
  return { kind, partitionBy, orderBy, frame };
}

function parseOrderKey(scanner: Scanner): WindowSyntax['orderBy'][number] {
  const name = parseColumn(scanner);
  const descending = !scanner.keyword('asc') && scanner.keyword('desc');
  // They always are.
  scanner.keyword('nulls last');
  return { name, descending };
}

function parseFrame(scanner: Scanner): WindowSyntax['frame'] {
  const unit = (['rows', 'range'] as const).find((word) => scanner.keyword(word));
  if (!unit) return undefined;
  const hasEnd = scanner.keyword('between');
  const start = parseBound(scanner, unit);
  if (hasEnd && !scanner.keyword('and')) scanner.fail('"and"');
  const bounds: [number, number] = [start, hasEnd ? parseBound(scanner, unit) : 0];
  return unit === 'rows' ? { rows: bounds } : { range: bounds };
}

function parseBound(scanner: Scanner, unit: 'rows' | 'range'): number {
  if (scanner.keyword('current row')) return 0;
  const distance = scanner.keyword('unbounded') ? Number.POSITIVE_INFINITY : parseDistance(scanner, unit);
  if (scanner.keyword('preceding')) return 0 - distance;
  return scanner.keyword('following') ? distance : scanner.fail('"preceding" or "following"');
}

/** `9`; in a range also `7 days` and `interval '7 days'`. */
function parseDistance(scanner: Scanner, unit: 'rows' | 'range'): number {
  const isQuoted = unit === 'range' && scanner.keyword('interval') && scanner.symbol("'");
  const amount = Number(
    scanner.match(/\d+(?:\.\d+)?(?:e\d+)?/) ?? scanner.fail('a number, "unbounded" or "current row"'),
  );
  if (unit === 'rows') return amount;
  const isClosed = isQuoted && scanner.symbol("'");
  const [, scale = 1] = Object.entries(MILLISECONDS).find(([name]) => scanner.keyword(`${name}s?`)) ?? [];
  if (isQuoted && !isClosed && !scanner.symbol("'")) scanner.fail(`one of ${Object.keys(MILLISECONDS).join(', ')}`);
  return amount * scale;
}
