/** The WebAssembly for each operator and built-in of the subset. */
import { type Scalar, wasmType } from './types.js';

export interface Operand {
  readonly type: Scalar;
  readonly text: string;
  /** It reads no memory and changes nothing, so it may run even if its value is not used. */
  readonly plain: boolean;
  /** The same integer as a sum, so that an address can have the constant part as its offset. */
  readonly sum?: { readonly base: Operand | undefined; readonly offset: number };
}

export function integer(value: number): Operand {
  return { type: 'i32', text: `(i32.const ${value | 0})`, plain: true, sum: { base: undefined, offset: value | 0 } };
}

export function plus(base: Operand | undefined, offset: number): Operand {
  if (base === undefined || offset === 0) return base ?? integer(offset);
  return { ...applied('i32', 'i32.add', base, integer(offset)), sum: { base, offset } };
}

export const sumOf = (operand: Operand): NonNullable<Operand['sum']> => operand.sum ?? { base: operand, offset: 0 };

export function times(operand: Operand, factor: number): Operand {
  const { base, offset } = sumOf(operand);
  return plus(base && applied('i32', 'i32.mul', base, integer(factor)), Math.imul(offset, factor));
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

export function applied(type: Scalar, instruction: string, ...operands: Operand[]): Operand {
  const text = `(${instruction} ${operands.map((operand) => operand.text).join(' ')})`;
  return { type, text, plain: operands.every((operand) => operand.plain) };
}

/** An integer becomes a double where one is wanted. Undefined for the other way round. */
export function converted(operand: Operand, type: Scalar): Operand | undefined {
  if (wasmType(operand.type) === wasmType(type)) return operand;
  if (type === 'f64' && wasmType(operand.type) === 'i32')
    return applied('f64', `f64.convert_i32_${operand.type === 'u32' ? 'u' : 's'}`, operand);
  return type === 'i64' && operand.type === 'i32' ? applied('i64', 'i64.extend_i32_s', operand) : undefined;
}

export function commonType(operands: readonly Operand[]): Scalar {
  return (['f64', 'i64', 'u32'] as const).find((type) => operands.some((each) => each.type === type)) ?? 'i32';
}

const ARITHMETIC: Readonly<Record<string, string>> = { '+': 'add', '-': 'sub', '*': 'mul' };
const BITWISE: Readonly<Record<string, string>> = { '&': 'and', '|': 'or', '^': 'xor', '<<': 'shl', '>>': 'shr_s' };
const EQUALITY: Readonly<Record<string, string>> = { '===': 'eq', '!==': 'ne' };
const ORDER: Readonly<Record<string, string>> = { '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge' };

/** The operands have their `commonType` already. Undefined if the subset has no such operation. */
export function operation(name: string, type: Scalar, operands: Operand[]): Operand | undefined {
  const prefix = wasmType(type);
  const isInteger = prefix === 'i32';
  const signed = isInteger ? 'i32' : type;
  const folded = type === 'i32' && operands.length === 2 && linear(name, operands);
  if (folded) return folded;
  if (name in ARITHMETIC) return applied(signed, `${prefix}.${ARITHMETIC[name]}`, ...operands);
  if (name in EQUALITY) return applied('i32', `${prefix}.${EQUALITY[name]}`, ...operands);
  if (name in ORDER) {
    return applied('i32', `${prefix}.${ORDER[name]}${isInteger ? (type === 'u32' ? '_u' : '_s') : ''}`, ...operands);
  }
  if (name === 'Number') return operands[0];
  if (type === 'f64') {
    if (name === '/') return applied('f64', 'f64.div', ...operands);
    if (name === 'Number.isNaN')
      return operands[0].plain ? applied('i32', 'f64.ne', operands[0], operands[0]) : undefined;
    return /^Math\.(min|max|abs|floor)$/.test(name)
      ? applied('f64', name.replace('Math', 'f64'), ...operands)
      : undefined;
  }
  if (!isInteger) return undefined;
  if (name in BITWISE) return applied('i32', `i32.${BITWISE[name]}`, ...operands);
  if (name === '>>>') return applied('u32', 'i32.shr_u', ...operands);
  const instruction = { 'Math.imul': 'mul', 'Math.clz32': 'clz', countOnes: 'popcnt' }[name];
  return instruction === undefined ? undefined : applied('i32', `i32.${instruction}`, ...operands);
}
