/**
 * The IR: structured control flow over immutable values and mutable variables. Every operation means what it means
 * in JavaScript for any operands, so lowering is right without types, and types only license optimizations.
 *
 * Invariants, which `verify` checks:
 * - A value is used only after its definition, in the same block or one nested in it.
 * - A `break` is inside the `block` that it names, and in the same region.
 *
 * A variable has no declaration: it lives in the innermost block that holds all of its mentions. An operation that
 * throws has the effect of `replay`.
 */
import type { ts } from 'ts-morph';
import type { Literal } from '../base/code.js';
import type { Reason } from '../base/reasons.js';
import type { Op } from './op.js';
import type { Opcode } from './opcodes.js';
import { type AllocationSite, NEVER, type Type, typeOfLiteral } from './types.js';

export type Value = Constant | Instruction | Read | Binder;

interface ValueBase {
  type: Type;
  /** The user's name for it, if it has one. */
  name?: string;
  /** Where the objects that this value makes are described. */
  site?: AllocationSite;
}

export interface Constant extends ValueBase {
  readonly kind: 'constant';
  readonly literal: Literal;
}

/** Bound by the loop or region that lists it. */
export interface Binder extends ValueBase {
  readonly kind: 'binder';
  /** It counts up from a whole number. */
  integer?: boolean;
}

export interface Instruction extends ValueBase {
  readonly kind: 'instruction';
  op: Op;
  args: Value[];
  /** A callback that the operation runs any number of times before it ends. */
  readonly region?: Region;
  readonly source: ts.Node;
}

export interface Read extends ValueBase {
  readonly kind: 'read';
  readonly variable: Variable;
}

export interface Variable {
  readonly name: string;
  /** Covers every value that is read from it. */
  type: Type;
}

export interface Region {
  readonly name?: string;
  readonly parameters: Binder[];
  /** Ends with its only `return`, unless it always replays. */
  readonly body: Block;
  returns: Type;
  /** For a recursive one, every changing object that its code can get at. Set with the types. */
  touched?: readonly AllocationSite[];
}

export interface Label {
  readonly name: string;
}

export type Block = Statement[];

export type Statement =
  | Instruction
  | Read
  | Assign
  | If
  | Labelled
  | Loop
  | For
  | Each
  | Rows
  | { readonly kind: 'break'; label: Label }
  | { readonly kind: 'return'; args: [value: Value] }
  /** Gives up on this row or group, which the runtime passes to the original function. */
  | { readonly kind: 'replay' }
  /** Code that couldn't be lowered. Harmless if it turns out to be unreachable. */
  | Unsupported;

export interface Assign {
  readonly kind: 'assign';
  readonly variable: Variable;
  args: [value: Value];
}

export interface If {
  readonly kind: 'if';
  args: [test: Value];
  consequent: Block;
  alternate: Block;
}

export interface Labelled {
  readonly kind: 'block';
  readonly label: Label;
  readonly body: Block;
  /** Only in a kernel: runs in place of the rest of the body, if that replays or throws. */
  readonly handler?: Block;
}

/** Repeats until something breaks out of it. */
export interface Loop {
  readonly kind: 'loop';
  readonly body: Block;
}

/** Counts up by one from `start` while below `end`; both are numbers. */
export interface For {
  readonly kind: 'for';
  readonly index: Binder;
  args: [start: Value, end: Value];
  /** Only in a kernel: a trip that replays may be run again, so machine code can stop there and let JavaScript go on. */
  readonly resumable?: boolean;
  readonly body: Block;
}

/** JavaScript's `for...of`. */
export interface Each {
  readonly kind: 'each';
  readonly item: Binder;
  args: [iterable: Value];
  readonly body: Block;
}

/** The loop over rows, groups or frames: the last statement of a program. What precedes it runs once per run. */
export interface Rows {
  readonly kind: 'rows';
  readonly row: Binder;
  readonly source: ts.Node;
  readonly body: Block;
}

export interface Unsupported {
  readonly kind: 'unsupported';
  readonly reason: Reason;
}

export type Program = Block;

export function rowsOf(program: Program): Rows {
  const last = program.at(-1);
  if (last?.kind !== 'rows') throw new Error('a program must end with its loop over rows');
  return last;
}

export const constant = (literal: Literal): Constant => ({ kind: 'constant', literal, type: typeOfLiteral(literal) });

/** Initializes a variable that is always assigned again before it is used. */
export const unset = (): Constant => ({ kind: 'constant', literal: 0, type: NEVER });

export const binder = (name: string | undefined, type: Type = NEVER): Binder => ({ kind: 'binder', name, type });

export const variable = (name: string, type: Type = NEVER): Variable => ({ name, type });

export const isConstant = (value: Value, literal: Literal): boolean =>
  value.kind === 'constant' && Object.is(value.literal, literal);

export const sameValue = (left: Value, right: Value): boolean =>
  left === right || (left.kind === 'constant' && isConstant(right, left.literal));

/** Whether the statement is an operation on the value, which is its first operand and no other. */
export const operatesOn = (statement: Statement, value: Value): statement is Instruction =>
  statement.kind === 'instruction' && statement.args.lastIndexOf(value) === 0;

/** The two values that a `select` chooses between. */
export const armsOf = (value: Value): Value[] | undefined => matchOp(value, 'select')?.args.slice(1);

/** The value or statement as an instruction, if it applies `op` or, for a family of operations, one of them. */
export function matchOp(node: Value | Statement | undefined, op: Op | Opcode): Instruction | undefined {
  if (node?.kind !== 'instruction') return undefined;
  return node.op === op || node.op.name === op ? node : undefined;
}
