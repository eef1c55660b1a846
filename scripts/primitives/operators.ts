/** The LIR for each operator and built-in of the subset. */
import { constant, op, toValue, type Value } from '../../src/compiler/lir/nodes.js';
import type { Opcode } from '../../src/compiler/lir/opcodes.js';
import { machineType, type Scalar } from './types.js';

export interface Operand {
  readonly type: Scalar;
  readonly value: Value;
  /** The same integer as a sum, so that an address can have the constant part as its offset. */
  readonly sum?: { readonly base: Operand | undefined; readonly offset: number };
}

export function integer(value: number): Operand {
  return { type: 'i32', value: toValue(value | 0), sum: { base: undefined, offset: value | 0 } };
}

/** A number that fits no word is a double. */
export function literal(value: number): Operand {
  return value === value >>> 0 ? integer(value) : { type: 'f64', value: constant('f64', value) };
}

export function applied(type: Scalar, opcode: Opcode, ...operands: Operand[]): Operand {
  return { type, value: op(opcode, ...operands.map(({ value }) => value)) };
}

export function plus(base: Operand | undefined, offset: number): Operand {
  if (base === undefined || offset === 0) return base ?? integer(offset);
  return { ...applied('i32', 'add', base, integer(offset)), sum: { base, offset } };
}

export const sumOf = (operand: Operand): NonNullable<Operand['sum']> => operand.sum ?? { base: operand, offset: 0 };

function times(operand: Operand, factor: number): Operand {
  const { base, offset } = sumOf(operand);
  return plus(base && applied('i32', 'mul', base, integer(factor)), Math.imul(offset, factor));
}

/** Adding or multiplying by a constant. */
function linear(name: string, [left, right]: Operand[]): Operand | undefined {
  const [own, other] = [left, right].map(sumOf);
  if (other.base !== undefined)
    return own.base === undefined && /^[+*]$/.test(name) ? linear(name, [right, left]) : undefined;
  if (name === '+' || name === '-')
    return plus(own.base, (own.offset + (name === '+' ? other.offset : -other.offset)) | 0);
  return name === '*' || name === '<<' ? times(left, name === '*' ? other.offset : 1 << other.offset) : undefined;
}

/** An integer becomes a double where one is wanted. Undefined for the other way round. */
export function converted(operand: Operand, type: Scalar): Operand | undefined {
  if (machineType(operand.type) === machineType(type)) return operand;
  if (type === 'f64' && operand.type !== 'i64')
    return applied('f64', operand.type === 'u32' ? 'fromUnsigned' : 'fromSigned', operand);
  return type === 'i64' && operand.type === 'i32' ? applied('i64', 'widen', operand) : undefined;
}

export function commonType(operands: readonly Operand[]): Scalar {
  return (['f64', 'i64', 'u32'] as const).find((type) => operands.some((each) => each.type === type)) ?? 'i32';
}

type Table = Readonly<Record<string, Opcode | undefined>>;

const ARITHMETIC: Table = { '+': 'add', '-': 'sub', '*': 'mul' };
const TESTS: Table = { '===': 'eq', '!==': 'ne', '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge' };
const UNSIGNED_TESTS: Table = {
  ...TESTS,
  '<': 'ltUnsigned',
  '<=': 'leUnsigned',
  '>': 'gtUnsigned',
  '>=': 'geUnsigned',
};
const ON_DOUBLES: Table = {
  '/': 'div',
  'Math.min': 'min',
  'Math.max': 'max',
  'Math.abs': 'abs',
  'Math.floor': 'floor',
};
const ON_INTEGERS: Table = {
  ...{ '&': 'and', '|': 'or', '^': 'xor', '<<': 'shl32', '>>': 'shr32', '>>>': 'shrUnsigned32' },
  ...{ 'Math.imul': 'mul', 'Math.clz32': 'clz32', countOnes: 'popcount32' },
};

/** The operands have their `commonType` already. Undefined if the subset has no such operation. */
export function operation(name: string, type: Scalar, operands: Operand[]): Operand | undefined {
  const folded = type === 'i32' && operands.length === 2 && linear(name, operands);
  if (folded) return folded;
  if (name === 'Number') return operands[0];
  if (name === 'Number.isNaN' && type === 'f64') return applied('i32', 'ne', operands[0], operands[0]);
  // As `x | 0`, for a double that fits.
  if (name === '|' && type === 'f64') return applied('i32', 'toSigned', operands[0]);
  const test = (type === 'u32' ? UNSIGNED_TESTS : TESTS)[name];
  if (test) return applied('i32', test, ...operands);
  const opcode = ARITHMETIC[name] ?? (type === 'i64' ? undefined : (type === 'f64' ? ON_DOUBLES : ON_INTEGERS)[name]);
  return opcode && applied(name === '>>>' ? 'u32' : machineType(type), opcode, ...operands);
}
