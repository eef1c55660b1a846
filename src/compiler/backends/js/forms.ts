/** The JavaScript for each operation. */
import { Status } from '../../../abi/format.js';
import { type Code, joined, js, lines, raw, receiver, tight } from '../../base/code.js';
import { isInteger } from '../../hir/integers.js';
import type { Instruction, Region } from '../../hir/nodes.js';
import type { Callee, Column, Op, SpanOperation } from '../../hir/op.js';
import type { BinaryOperator, CoreOpcode, Opcode } from '../../hir/opcodes.js';
import { is, Kind, kindNames, LIST } from '../../hir/types.js';
import type { Buffers } from './buffers.js';
import { emitMatcher } from './matcher.js';

/** What a form may ask of the writer. */
export interface FormContext {
  readonly buffers: Buffers;
  /** A global by its path, even where the user's file shadows its name. */
  global(path: string): Code;
  /** The instruction's region, as a function. */
  callback(instruction: Instruction): Code;
  /** What a recursive region calls itself by. */
  nameOf(region: Region): Code;
}

type Form = (args: Code[], at: Instruction, context: FormContext) => Code;

/** What a kernel on ASCII bytes calls its `AsciiText`. */
export const ASCII = 'ascii';

/** Their JavaScript spells an operand more than once. */
const REPEATING: readonly Opcode[] = ['increment', 'inBounds', 'labelCode', 'fits', 'callLoop', 'moveOrder'];

export const repeatsOperands = (op: Op): boolean => REPEATING.includes(op.name) || op.missing !== undefined;

/** It needs no parentheses inside brackets. */
const bare = (code: Code): Code => raw(code.text);
const kit = (name: string, ...args: Code[]): Code => tight`kit.${raw(name)}(${joined(args)})`;
const ascii = (name: string, args: Code[]): Code => tight`${raw(ASCII)}.${raw(name)}(${joined(args)})`;
const areNumbers = ({ args }: Instruction): boolean =>
  args.length > 0 && args.every(({ type }) => is(type, Kind.Number));

export const kindsList = (kinds: number): Code => tight`[${joined(kindNames(kinds).map((kind) => tight`${kind}`))}]`;

export function capturedValue({ capture, keys = [] }: Op): Code {
  const root = tight`captures[${capture?.slot}]`;
  return keys.length === 0 ? root : kit('fieldAt', root, ...keys.map((key) => tight`${key}`));
}

const infix =
  (operator: string): Form =>
  ([left, right]) =>
    js`${left} ${raw(operator)} ${right}`;

const prefix =
  (operator: string): Form =>
  ([operand]) =>
    js`${raw(operator)}${operand}`;

const choice: Form = ([test, whenTrue, whenFalse]) => js`${test} ? ${whenTrue} : ${whenFalse}`;
const subscript: Form = ([self, index]) => tight`${self}[${bare(index)}]`;
const lengthOf: Form = ([self]) => tight`${self}.length`;

const access: Form = ([self, key], { args }) => {
  const name = args[1].kind === 'constant' ? args[1].literal : undefined;
  if (typeof name === 'string' && /^[A-Za-z_$][\w$]*$/.test(name)) return tight`${receiver(self)}.${raw(name)}`;
  return tight`${receiver(self)}[${bare(key)}]`;
};

const cell =
  (part: 'values' | 'nulls' | 'starts' | 'ends'): Form =>
  ([position], { op }, { buffers }) =>
    tight`${buffers.of(op.column as Column, part)}[${bare(position)}]`;

const marking =
  (status: number): Form =>
  ([row]) =>
    js`written |= status[${row}] = ${status}`;

const KIND_TESTS: Record<number, (value: Code, context: FormContext) => Code> = {
  [Kind.Number]: (value) => js`typeof ${value} === "number"`,
  [Kind.Boolean]: (value) => js`typeof ${value} === "boolean"`,
  [Kind.Date]: (value, context) => js`${value} instanceof ${context.global('Date')}`,
  [LIST]: (value) => kit('isList', value),
  [Kind.Object | Kind.Array]: (value) => kit('isRecord', value),
};

const OPERATORS: readonly BinaryOperator[] = [
  '+',
  '-',
  '*',
  '/',
  '**',
  '<',
  '<=',
  '>',
  '>=',
  '===',
  '==',
  '&',
  '|',
  '^',
  '<<',
  '>>',
  '>>>',
];

const FORMS: Readonly<Record<CoreOpcode, Form>> = {
  ...(Object.fromEntries(OPERATORS.map((operator) => [operator, infix(operator)])) as Record<
    Exclude<BinaryOperator, '%'>,
    Form
  >),
  '%': (args, at, context) =>
    areNumbers(at) && !at.args.every((arg) => isInteger(arg))
      ? kit('remainder', ...args)
      : infix('%')(args, at, context),
  '!': prefix('!'),
  '~': prefix('~'),
  negate: prefix('-'),
  truthy: prefix('!!'),
  typeof: prefix('typeof '),
  toNumber: prefix('+'),
  toNumeric: ([operand]) => js`-(-${operand})`,
  toText: ([operand]) => raw(`\`\${${operand.text}}\``),
  isNullish: ([operand]) => js`${operand} == null`,
  select: choice,
  increment: ([operand, step], _, { global }) =>
    js`${operand} + (typeof ${operand} === "bigint" ? ${global('BigInt')}(${step}) : ${step})`,

  array: (items) => tight`[${joined(items)}]`,
  length: lengthOf,
  element: subscript,
  inBounds: ([index, length]) => js`${index} >>> 0 === ${index} && ${index} < ${length}`,
  isPresent: ([self, index]) => js`${index} in ${self}`,
  object(values, { op: { keys = [] } }) {
    // Only a computed `__proto__` is an ordinary key.
    const fields = keys.map((key, i) =>
      key === '__proto__' ? tight`[${key}]: ${values[i]}` : tight`${key}: ${bare(values[i])}`,
    );
    return tight`{ ${joined(fields)} }`;
  },
  spread: (parts) => tight`{ ${joined(parts.map((part) => tight`...${part}`))} }`,
  computedField: ([key, value]) => tight`{ [${key}]: ${value} }`,
  get: access,
  set: (args, ...rest) => js`${access(args, ...rest)} = ${bare(args[2])}`,
  delete: (...all) => js`delete ${access(...all)}`,
  in: infix('in'),
  instanceof: ([value], { op }, { global }) => js`${value} instanceof ${global(op.detail as string)}`,
  // Cut from a literal that the parser accepted, so it is one.
  regExp: (_, { op }) => raw(op.detail as string),
  matcher(_, { op }) {
    const { parsed, recorded } = op.pattern as NonNullable<Op['pattern']>;
    return emitMatcher(parsed, recorded, raw(ASCII));
  },
  'kit.length': lengthOf,
  'kit.element': ([self, index]) => tight`${self}.values[${index}]`,
  'kit.isPresent': ([self, index]) => js`${index} < ${self}.length`,
  'kit.pushAll': ([self, count, start], { op }, { buffers }) =>
    tight`${self}.pushAll(${joined([buffers.of(op.items as Column, 'values'), start, count])})`,

  function: (_, { op }, { global }) => (op.keys ? global(op.keys.join('.')) : js`() => { throw kit.REPLAY; }`),
  isFunction: infix('==='),
  opaque() {
    throw new Error('an opaque value was not removed');
  },
  captured: (_, { op }) => capturedValue(op),
  call: (args, { op: { capture } }) =>
    kit('expectData', tight`(0, captures[${capture?.slot}])(${joined(args)})`, kindsList(capture?.returns as number)),
  recursion: (args, at, { callback }) => tight`(${bare(callback(at))})(${joined(args)})`,
  recur: (args, { op }, { nameOf }) => tight`${nameOf(op.target as Region)}(${joined(args)})`,

  load(...all) {
    const { column, missing } = all[1].op;
    const value = cell('values')(...all);
    if (missing) return js`${cell('nulls')(...all)} !== 0 ? ${missing.literal} : ${value}`;
    return column?.layout === 'boolean' ? js`${value} !== 0` : value;
  },
  isNull: (...all) => js`${cell('nulls')(...all)} !== 0`,
  itemCount() {
    throw new Error('a strategy left the length of a list unresolved');
  },
  store(args, at, context) {
    const stored = at.op.column?.layout === 'boolean' ? js`${args[1]} ? 1 : 0` : args[1];
    return lines`${cell('values')(args, at, context)} = ${stored}`;
  },
  storeIsNull: (args, ...rest) => js`${cell('nulls')(args, ...rest)} = ${args[1]} ? 1 : 0`,
  storeNull: marking(Status.Null),
  'store.starts': (...all) => js`${cell('starts')(...all)} = size`,
  'store.ends': (...all) => js`${cell('ends')(...all)} = size`,
  appendItem: (_, __, { buffers }) => buffers.append(),
  labelCode: ([label], { op: { keys = [] } }) =>
    js`${joined([...keys.map((text, code) => tight`${label} === ${text} ? ${code}`), tight`-1`], ' : ')}`,
  fits([value], { op: { keys, on } }, context) {
    const isLabel =
      keys &&
      js`${joined(
        keys.map((text) => js`${value} === ${text}`),
        ' || ',
      )}`;
    return js`${value} == null || ${isLabel ?? KIND_TESTS[on as number](value, context)}`;
  },

  // The engine then needs no check for overflow.
  'i32.add': ([left, right]) => js`(${left} + ${right}) | 0`,
  'i32.sub': infix('-'),
  'i32.mul': (args, _, { global }) => tight`${global('Math.imul')}(${joined(args)})`,
  'i32.and': infix('&'),
  'i32.min': (args, _, { global }) => tight`${global('Math.min')}(${joined(args)})`,
  'i32.max': (args, _, { global }) => tight`${global('Math.max')}(${joined(args)})`,
  'i32.eq': infix('==='),
  'i32.lt': infix('<'),
  'i32.le': infix('<='),
  'i32.select': choice,
  'i32.item': infix('+'),
  field: ([self], { op: { detail = '' } }) =>
    /^\d/.test(detail) ? tight`${self}[${raw(detail)}]` : tight`${self}.${raw(detail)}`,
  loadCell: subscript,
  storeCell: (args, ...rest) => lines`${subscript(args, ...rest)} = ${args[2]}`,
  isValid: ([row]) => js`status[${row}] === ${Status.Valid}`,
  markReplay: marking(Status.Replay),
  callLoop: ([row], _, { buffers }) => buffers.lending(lines`written |= loop(args, out, status, ${row}, ${row} + 1)`),
  moveOrder: ([self, ...range]) => js`${self}.move(${joined(range)}) ? ${self}.length : -1`,
};

function onSpans(name: SpanOperation, args: Code[]): Code {
  if (name === 'itself') return args[0];
  if (name === 'length') return ascii('length', [args[0]]);
  if (name === 'exec') return js`${ascii('test', args)} || null`;
  if (name === 'includes') return js`${kit('indexOfSpan', raw(ASCII), ...args)} >= 0`;
  return js`${ascii('compare', args)} ${raw(name)} 0`;
}

function call(callee: Callee, args: Code[], context: FormContext): Code {
  switch (callee.kind) {
    case 'global':
      return tight`${context.global(callee.name)}(${joined(args)})`;
    case 'new':
      return tight`new ${context.global(callee.name)}(${joined(args)})`;
    case 'method':
      return tight`${receiver(args[0])}.${raw(callee.name)}(${joined(args.slice(1))})`;
    case 'kit':
      return kit(callee.name, ...args);
    case 'newKit':
      return tight`new ${kit(callee.name, ...args)}`;
    case 'ascii':
      return ascii(callee.name, args);
    case 'kitWithAscii':
      return kit(callee.name, raw(ASCII), ...args);
    case 'span':
      return onSpans(callee.name, args);
  }
}

export function writeInstruction(args: Code[], at: Instruction, context: FormContext): Code {
  const { name, callee } = at.op;
  if (!callee) return FORMS[name as CoreOpcode](args, at, context);
  if (name === 'Date.UTC' && areNumbers(at)) return kit('utcTime', ...args);
  const operands = name.endsWith('...') ? args.with(-1, tight`...${args[args.length - 1]}`) : args;
  return call(callee, at.region ? [...operands, context.callback(at)] : operands, context);
}
