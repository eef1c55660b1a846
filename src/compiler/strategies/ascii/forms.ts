/** What each operation becomes in a kernel on ASCII bytes. */
import type { AsciiText } from '../../../kernels/kit/ascii-text.js';
import * as matchers from '../../hir/builtins/matchers.js';
import { callsAscii as calls, callsKitOnAscii as callsKit, onSpans } from '../../hir/builtins/matchers.js';
import { type Instruction, isConstant, type Value } from '../../hir/nodes.js';
import type { Callee, SpanOperation } from '../../hir/op.js';
import { is, Kind, may, NULLISH } from '../../hir/types.js';

/** What a value may be besides a span, and still be told from one. */
export const CARRIED = Kind.String | Kind.Boolean | NULLISH;

/**
 * What a form wants of an operand:
 * - `string`: a span. On anything else the kernel gives up.
 * - `optional`: the same, but it may be left out.
 * - `text`: a span, into which anything else is converted as by a template.
 * - `any`: a span if it is a string.
 * - `index`: a number, which may be left out.
 * - `key`: a string, if it is a span.
 * - `same`: it is left as it is.
 */
export type Role = 'string' | 'optional' | 'text' | 'any' | 'index' | 'key' | 'same';

export interface Form {
  readonly roles: readonly Role[];
  /** Absent where the operation's own code is right for spans too. */
  readonly callee?: Callee;
  /** Its result is an array with the same items as its first operand. */
  readonly copies?: boolean;
}

const methods = (names: readonly (keyof AsciiText)[], ...roles: Role[]): [string, Form][] =>
  names.map((name) => [`.${name}`, { roles: ['string', ...roles], callee: calls(name) }]);

const ordering = (operator: SpanOperation): [string, Form] => [
  operator,
  { roles: ['string', 'string'], callee: onSpans(operator) },
];

const each = (names: string, form: Form): [string, Form][] => names.split(' ').map((name) => [name, form]);

const ITSELF: Form = { roles: ['string'], callee: onSpans('itself') };
const LENGTH: Form = { roles: ['string', 'same'], callee: onSpans('length') };

/** These have no other form, so they take and give spans wherever their strings came from. */
export const MATCHER_FORMS = new Map<string, Form>([
  [matchers.test.name, { roles: ['text', 'same'] }],
  [matchers.match.name, { roles: ['string', 'same'] }],
  [matchers.search.name, { roles: ['string', 'same'] }],
  [matchers.replaceMatch.name, { roles: ['string', 'same', 'text'] }],
  [matchers.replaceMatches.name, { roles: ['string', 'same', 'text'] }],
  [matchers.split.name, { roles: ['string', 'same'] }],
  [matchers.listMatches.name, { roles: ['string', 'same'] }],
  [matchers.replacement.name, { roles: ['text'] }],
  [matchers.group.name, { roles: ['same'] }],
  [matchers.optionalGroup.name, { roles: ['same'] }],
]);

const STRING_FORMS = new Map<string, Form>([
  ...methods(['trim', 'trimStart', 'trimEnd', 'toLowerCase', 'toUpperCase']),
  ...methods(['at', 'charAt', 'charCodeAt', 'codePointAt', 'repeat'], 'index'),
  ...methods(['padStart', 'padEnd'], 'index', 'optional'),
  ...methods(['slice', 'substring', 'substr'], 'index', 'index'),
  ...methods(['indexOf', 'lastIndexOf', 'includes', 'startsWith', 'endsWith'], 'text', 'index'),
  ...methods(['replace', 'replaceAll'], 'text', 'text'),
  ...methods(['concat'], 'text'),
  ...(['<', '<=', '>', '>='] as const).map(ordering),
  ['.trimLeft', { roles: ['string'], callee: calls('trimStart') }],
  ['.trimRight', { roles: ['string'], callee: calls('trimEnd') }],
  ['.split', { roles: ['string', 'string', 'index'], callee: callsKit('splitSpan') }],
  ['.toString', ITSELF],
  ...each('Number toNumber', { roles: ['any'], callee: callsKit('numberOfSpan') }),
  ...each('parseFloat Number.parseFloat', { roles: ['any'], callee: callsKit('parseFloatOfSpan') }),
  ...each('parseInt Number.parseInt', { roles: ['any', 'index'], callee: callsKit('parseIntOfSpan') }),
  ['length', LENGTH],
  ['get', { roles: ['string', 'index'], callee: calls('get') }],
  ['+', { roles: ['text', 'text'], callee: calls('concat') }],
  ['===', { roles: ['any', 'any'], callee: calls('equals') }],
  ['==', { roles: ['string', 'string'], callee: calls('equals') }],
  ['toText', { roles: ['text'], callee: onSpans('itself') }],
  ['String', { roles: ['text'], callee: onSpans('itself') }],
  ['!', { roles: ['any'] }],
  ['truthy', { roles: ['any'] }],
  ['isNullish', { roles: ['any'] }],
  ['select', { roles: ['same', 'any', 'any'] }],
]);

const SEARCH: Form = { roles: ['same', 'string'], callee: callsKit('indexOfSpan') };

/** For those whose first operand is an array of spans. */
const LIST_FORMS = new Map<string, Form>([
  ...each('length .pop .shift .reverse expectList Array.isArray ! truthy isNullish sortWith', { roles: ['same'] }),
  ['sortByKey', { roles: ['same', 'index'] }],
  ...each('element get isPresent unpack .at', { roles: ['same', 'index'] }),
  ...each('.slice .toReversed denseCopy', { roles: ['same', 'index', 'index'], copies: true }),
  ['set', { roles: ['same', 'index', 'any'] }],
  ['.join', { roles: ['same', 'optional'], callee: callsKit('joinSpans') }],
  ['.sort', { roles: ['same'], callee: callsKit('sortSpans') }],
  ['.indexOf', SEARCH],
  ['.includes', { ...SEARCH, callee: onSpans('includes') }],
]);

/** These look a span up in something that holds strings. What they find is no span. */
const LOOKUPS = new Map<string, Form>([
  ...each('get .get .has .includes .indexOf .hasOwnProperty Object.hasOwn', { roles: ['same', 'key'] }),
  ['in', { roles: ['key', 'same'] }],
]);

export const holdsValues = ({ op }: Instruction, name: 'load' | 'store'): boolean =>
  op.name === name && op.column?.layout === 'value';

export const isLookup = ({ op, args }: Instruction): boolean =>
  LOOKUPS.has(op.name) && !may(args[op.name === 'in' ? 1 : 0].type, Kind.String);

export const copiesItems = ({ op }: Instruction): boolean => LIST_FORMS.get(op.name)?.copies === true;

/** The array that it puts its other operands in. */
export function filledBy(at: Instruction): Value | undefined {
  if (at.op.name === 'array') return at;
  return ['.push', '.unshift', 'set'].includes(at.op.name) ? at.args[0] : undefined;
}

function listFormOf(at: Instruction, isList: (value: Value) => boolean): Form | undefined {
  const { op, args } = at;
  const same: Form = { roles: args.map(() => 'same') };
  const isNullTest = op.name === '===' && args.some((arg) => is(arg.type, NULLISH));
  if (op.name === 'select' || op.name === 'listLike' || isNullTest) return same;
  if (op.name === 'array') return { roles: args.map(() => 'any') };
  if (args.length === 0 || !isList(args[0])) return undefined;
  if (op.name === '.push' || op.name === '.unshift') return { roles: args.map((_, i) => (i > 0 ? 'any' : 'same')) };
  return op.name === 'get' && isConstant(args[1], 'length') ? same : LIST_FORMS.get(op.name);
}

/** `isList` tells the arrays of spans. */
export function formOf(at: Instruction, isList: (value: Value) => boolean): Form | undefined {
  const { op, args } = at;
  if (holdsValues(at, 'store')) {
    return is(args[1].type, Kind.String | NULLISH) ? { roles: ['same', 'any'] } : undefined;
  }
  if (MATCHER_FORMS.has(op.name)) return at.region ? { roles: ['string', 'same'] } : MATCHER_FORMS.get(op.name);
  if (op.name === 'select' && may(at.type, Kind.String)) return STRING_FORMS.get(op.name);
  if (op.name === 'select' || (op.name !== '.split' && [at, ...args].some(isList))) return listFormOf(at, isList);
  if (isLookup(at)) return LOOKUPS.get(op.name);
  if (op.name === '+' && !is(at.type, Kind.String)) return undefined;
  // No form of Unicode changes an ASCII text.
  if (op.name === '.normalize')
    return args.slice(1).every(isNormalForm) ? { ...ITSELF, roles: ['string', 'same'] } : undefined;
  return op.name === 'get' && isConstant(args[1], 'length') ? LENGTH : STRING_FORMS.get(op.name);
}

const isNormalForm = (value: Value): boolean => ['NFC', 'NFD', 'NFKC', 'NFKD'].some((name) => isConstant(value, name));
