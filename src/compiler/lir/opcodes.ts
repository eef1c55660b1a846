/** The operations of the LIR, each with the types that it takes and gives. */

export type Scalar = 'i32' | 'i64' | 'f64';

/** Each of the `lanes` has 64 bits: a double, a mask of all ones or all zeros, or an integer. */
export type Type = Scalar | 'pointer' | 'lanes';

/** `same` is the type of the last operand. A `test` is a mask among lanes, and else an `i32` of 0 or 1. */
type Slot = Type | 'same' | 'test';

export interface Signature {
  /** Absent if any will do. */
  readonly takes?: readonly Slot[];
  readonly gives?: Slot;
}

const UNARY: Signature = { takes: ['same'], gives: 'same' };
const BINARY: Signature = { takes: ['same', 'same'], gives: 'same' };
const COMPARISON: Signature = { takes: ['same', 'same'], gives: 'test' };

const from = (operand: Type, gives: Type): Signature => ({ takes: [operand], gives });
const storing = (type: Type): Signature => ({ takes: ['pointer', type] });

function each<Name extends string>(signature: Signature, ...names: Name[]): Record<Name, Signature> {
  return Object.fromEntries(names.map((name) => [name, signature])) as Record<Name, Signature>;
}

export const SIGNATURES = {
  // Among lanes these are on doubles. Integers wrap, and are signed unless the name says otherwise.
  ...each(BINARY, 'add', 'sub', 'mul', 'div', 'min', 'max'),
  ...each(UNARY, 'neg', 'abs', 'sqrt', 'floor', 'ceil', 'trunc', 'fround'),
  ...each(COMPARISON, 'eq', 'ne', 'lt', 'le', 'gt', 'ge', 'ltUnsigned', 'leUnsigned', 'gtUnsigned', 'geUnsigned'),
  // `b < a ? b : a` and `a < b ? b : a`.
  ...each(BINARY, 'pmin', 'pmax'),
  select: { takes: ['test', 'same', 'same'], gives: 'same' },

  ...each(BINARY, 'and', 'or', 'xor', 'andNot'),
  not: UNARY,
  // On 32 bits, which among lanes are the low half. A count of bits is taken modulo 32.
  ...each(BINARY, 'mul32', 'shl32', 'shr32', 'shrUnsigned32'),
  ...each(UNARY, 'clz32', 'popcount32', 'eqz'),
  // On all the bits of a lane. A shift is by the immediate.
  ...each(BINARY, 'add64', 'sub64', 'eq64', 'ne64'),
  ...each(UNARY, 'shl64', 'shr64'),

  ...each(from('i32', 'f64'), 'fromSigned', 'fromUnsigned'),
  ...each(from('lanes', 'lanes'), 'lanesFromSigned', 'lanesFromUnsigned'),
  /** Saturates, and gives 0 for NaN. */
  toSigned: from('f64', 'i32'),
  widen: from('i32', 'i64'),
  splat: from('f64', 'lanes'),
  /** From 0 or 1. */
  splatMask: from('i32', 'lanes'),
  firstLane: from('lanes', 'f64'),
  /** Of a mask. */
  anyLane: from('lanes', 'i32'),
  /** The bitwise or of the low halves. */
  orLanes: from('lanes', 'i32'),

  /** The address of an element, whose size is two to the immediate. A scalar load or store adds its own to the address. */
  element: { takes: ['pointer', 'i32'], gives: 'pointer' },
  ...each(from('pointer', 'i32'), 'load.u8', 'load.i32'),
  'load.i64': from('pointer', 'i64'),
  'load.f64': from('pointer', 'f64'),
  // One double for every lane; a double for each; a byte for each; and a byte of 0 or 1 as a mask for each.
  ...each(from('pointer', 'lanes'), 'load.splat', 'load.lanes', 'load.bytes', 'load.mask'),
  // These take a distance in bytes, and then an address for each lane.
  ...each({ gives: 'lanes' }, 'gather.lanes', 'gather.mask'),
  ...each(storing('i32'), 'store.u8', 'store.i32'),
  'store.i64': storing('i64'),
  'store.f64': storing('f64'),
  /** A double from each lane. The last operand is how many will be stored in all, since too many should skip the cache. */
  'store.lanes': { takes: ['pointer', 'lanes', 'i32'] },
  /** A byte from each lane, whose low half is below 256. */
  'store.bytes': storing('lanes'),
  /** Copies 16 bytes to its first operand from its second. */
  copy16: storing('pointer'),

  // The immediate names the callee. These two call a primitive.
  'call.i32': { gives: 'i32' },
  'call.f64': { gives: 'f64' },
  // One of the host's functions, a lane at a time, or one of the module's routines. The last operand is a mask: the
  // other lanes get anything.
  ...each({ gives: 'lanes' }, 'callEach', 'callRoutine'),
} satisfies Record<string, Signature>;

export type Opcode = keyof typeof SIGNATURES;

/** The type in a place of a signature. */
export function typeAt(slot: Slot, same: Type): Type {
  if (slot === 'test') return same === 'lanes' ? same : 'i32';
  return slot === 'same' ? same : slot;
}
