import type { Value } from './nodes.js';
import type { Opcode } from './opcodes.js';
import { is, Kind } from './types.js';

const COUNTS: readonly Opcode[] = ['length', 'itemCount', 'toLength', 'slicePosition'];
export const BITWISE: readonly Opcode[] = ['&', '|', '^', '~', '<<', '>>', '>>>'];
const CLOSED: readonly Opcode[] = ['+', '-', 'Math.min', 'Math.max'];

/** Whether it is a whole number from 0 up, by what it is. */
export const isCount = (value: Value): boolean => value.kind === 'instruction' && COUNTS.includes(value.op.name);

/** Whether it is a whole number other than -0, and small enough for sums of such to be exact. */
export function isInteger(value: Value, depth = 6): boolean {
  if (value.type.kinds === 0 || !is(value.type, Kind.Number)) return false;
  if (value.kind === 'constant') return Object.is(value.literal, (value.literal as number) | 0);
  if (value.kind === 'binder') return value.integer === true;
  if (value.kind !== 'instruction' || depth === 0) return false;
  const { op, args } = value;
  if (op.integer || isCount(value) || BITWISE.includes(op.name)) return true;
  const parts = op.name === 'select' ? args.slice(1) : CLOSED.includes(op.name) ? args : [];
  return parts.length > 0 && parts.every((part) => isInteger(part, depth - 1));
}

/** The number, if the value is a constant that `isInteger`. */
export const constantInteger = (value: Value): number | undefined =>
  value.kind === 'constant' && isInteger(value) ? (value.literal as number) : undefined;

/** `base + offset`, or the constant `offset` if there is no base. */
export interface Linear {
  readonly base: Value | undefined;
  readonly offset: number;
}

/** For a value that `isInteger`. */
export function linear(value: Value): Linear {
  if (value.kind === 'constant') return { base: undefined, offset: value.literal as number };
  if (value.kind === 'instruction' && (value.op.name === '+' || value.op.name === '-')) {
    const [left, right] = value.args.map(linear);
    if (!right.base) return { ...left, offset: left.offset + (value.op.name === '+' ? right.offset : -right.offset) };
    if (!left.base && value.op.name === '+') return { ...right, offset: left.offset + right.offset };
  }
  return { base: value, offset: 0 };
}
