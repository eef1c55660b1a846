/** The C for each opcode of the LIR, in terms of operations.h. */
import type { Constant, Operation } from '../../lir/nodes.js';
import type { Opcode, Type } from '../../lir/opcodes.js';

/** Each operand is a name, a call or in parentheses, and is used once. `vectors` is how many hold the lanes. */
type Form = (operands: string[], at: Operation, vectors: number) => string;

/** Less the parentheses that an operator's form has around it. */
export function bare(text: string): string {
  let depth = 0;
  for (let at = 0; at < text.length - 1; at++) {
    depth += text[at] === '(' ? 1 : text[at] === ')' ? -1 : 0;
    if (depth === 0 || text[1] === '{') return text;
  }
  return text.startsWith('(') ? text.slice(1, -1) : text;
}

const list = (operands: readonly string[]): string => operands.map(bare).join(', ');

const call =
  (name: string): Form =>
  (operands) =>
    `${name}(${list(operands)})`;

const infix =
  (operator: string, cast = ''): Form =>
  ([left, right]) =>
    `(${cast}${left} ${operator} ${cast}${right})`;

const prefix =
  (operator: string): Form =>
  ([operand]) =>
    `(${operator}${operand})`;

const byType =
  (scalar: Form, lanes: Form): Form =>
  (operands, at, vectors) =>
    (at.type === 'lanes' ? lanes : scalar)(operands, at, vectors);

const operator = (symbol: string, name: string): Form => byType(infix(symbol), call(name));
const either = (name: string, scalar = name): Form => byType(call(scalar), call(`${name}_lanes`));

const withImmediate =
  (name: string): Form =>
  ([operand], { immediate }) =>
    `${name}(${operand}, ${immediate})`;

const access =
  (name: string): Form =>
  ([address, ...value], { immediate }) =>
    `${name}(${list([immediate ? `${bare(address)} + ${immediate}` : address, ...value])})`;

/** Moves an address on to the part of the vector in turn, for cells of `size`. */
const atVector = (address: string, size: number, vectors: number): string =>
  vectors > 1 ? `${address} + k * WIDTH${size > 1 ? ` * ${size}` : ''}` : address;

const accessLanes =
  (name: string, size: number): Form =>
  ([address, ...value], _, vectors) =>
    `${name}(${list([atVector(bare(address), size, vectors), ...value])})`;

const gather =
  (name: string): Form =>
  ([distance, ...starts], _, vectors) =>
    `${name}(${distance}, ${atVector(`(pointer[]){${starts.join(', ')}}`, 1, vectors)})`;

const reduce =
  (name: string): Form =>
  ([operand], _, vectors) =>
    `${name}(${vectors > 1 ? `JOINED((${operand}))` : operand})`;

const callByName: Form = (operands, { immediate }) => `${immediate}(${operands.join(', ')})`;

export const routineName = (name: string): string => `math_${name}`;

export const FORMS: Readonly<Record<Opcode, Form>> = {
  add: infix('+'),
  sub: infix('-'),
  mul: infix('*'),
  div: infix('/'),
  min: either('min', 'min_f64'),
  max: either('max', 'max_f64'),
  neg: prefix('-'),
  abs: either('abs', '__builtin_fabs'),
  sqrt: either('sqrt', '__builtin_sqrt'),
  floor: either('floor', '__builtin_floor'),
  ceil: either('ceil', '__builtin_ceil'),
  trunc: either('trunc', '__builtin_trunc'),
  fround: call('fround'),
  eq: operator('==', 'eq'),
  ne: operator('!=', 'ne'),
  lt: operator('<', 'lt'),
  le: operator('<=', 'le'),
  gt: operator('>', 'gt'),
  ge: operator('>=', 'ge'),
  ltUnsigned: infix('<', '(u32)'),
  leUnsigned: infix('<=', '(u32)'),
  gtUnsigned: infix('>', '(u32)'),
  geUnsigned: infix('>=', '(u32)'),
  pmin: call('pmin'),
  pmax: call('pmax'),
  select: byType(([test, yes, no]) => `(${test} ? ${yes} : ${no})`, call('choose')),

  and: operator('&', 'and'),
  or: operator('|', 'or'),
  xor: operator('^', 'xor'),
  andNot: call('and_not'),
  not: call('not'),
  mul32: call('mul32_lanes'),
  shl32: either('shl32'),
  shr32: either('shr32'),
  shrUnsigned32: either('shr_unsigned32'),
  clz32: either('clz32'),
  popcount32: call('__builtin_popcount'),
  eqz: prefix('!'),
  add64: call('add64'),
  sub64: call('sub64'),
  eq64: call('eq64'),
  ne64: call('ne64'),
  shl64: withImmediate('shl64'),
  shr64: withImmediate('shr64'),

  fromSigned: prefix('(f64)'),
  fromUnsigned: prefix('(f64)(u32)'),
  lanesFromSigned: call('from_signed'),
  lanesFromUnsigned: call('from_unsigned'),
  toSigned: call('to_signed'),
  widen: prefix('(i64)'),
  splat: call('splat'),
  splatMask: call('splat_mask'),
  firstLane: ([operand], _, vectors) => (vectors > 1 ? `({ int k = 0; ${operand}[0]; })` : `${operand}[0]`),
  anyLane: reduce('any'),
  orLanes: reduce('(i32)or_lanes'),

  element: ([array, index], { immediate }) =>
    `(${array} + ${index}${immediate ? ` * ${1 << Number(immediate)}L` : ''})`,
  'load.u8': access('load_u8'),
  'load.i32': access('load_i32'),
  'load.i64': access('load_i64'),
  'load.f64': access('load_f64'),
  'load.splat': (...form) => `splat(${access('load_f64')(...form)})`,
  'load.lanes': accessLanes('load_lanes', 8),
  'load.bytes': accessLanes('load_widened', 1),
  'load.mask': accessLanes('load_mask', 1),
  'gather.lanes': gather('gather_lanes'),
  'gather.mask': gather('gather_mask'),
  'store.u8': access('store_u8'),
  'store.i32': access('store_i32'),
  'store.i64': access('store_i64'),
  'store.f64': access('store_f64'),
  'store.lanes': accessLanes('store_result', 8),
  'store.bytes': accessLanes('store_narrowed', 1),
  copy16: ([to, from]) => `__builtin_memcpy(${to}, ${from}, 16)`,

  'call.i32': callByName,
  'call.f64': callByName,
  callEach: (operands, { immediate }) =>
    `call_each("${immediate}", ${operands.length - 1}, (lanes[]){${operands.slice(0, -1).join(', ')}}, ${operands.at(-1)})`,
  callRoutine: (operands, { immediate }) =>
    `IF_ANY(${operands.at(-1)}, ${routineName(immediate as string)}, ${operands.slice(0, -1).join(', ')})`,
};

/** The shortest digits that JavaScript reads back are read back by C too. */
function double(value: number): string {
  if (Number.isNaN(value)) return 'NOT_A_NUMBER';
  const size = Math.abs(value);
  const digits = size === Infinity ? 'INF' : /[.e]/.test(String(size)) ? String(size) : `${size}.0`;
  return value < 0 || Object.is(value, -0) ? `(-${digits})` : digits;
}

const bitsOf = (value: number | bigint): string => `0x${BigInt.asUintN(64, BigInt(value)).toString(16)}`;

const LITERALS: Readonly<Record<Type, (value: number | bigint) => string>> = {
  i32: (value) => (value === -(2 ** 31) ? 'INT32_MIN' : value < 0 ? `(${value})` : String(Number(value) | 0)),
  i64: (value) => `((i64)${bitsOf(value)})`,
  f64: (value) => double(Number(value)),
  pointer: (value) => `((pointer)${value})`,
  lanes: (value) => (typeof value === 'bigint' ? `splat_bits(${bitsOf(value)})` : `splat(${bare(double(value))})`),
};

export const literal = ({ type, value }: Constant): string => LITERALS[type](value);
