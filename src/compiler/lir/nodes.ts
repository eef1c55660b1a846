/**
 * The low-level IR: functions over machine types, with structured control flow. Nothing of JavaScript is left in it,
 * so a backend only has to spell its opcodes. A function says how many lanes it has, and not how they fit in registers.
 */
import { type Opcode, SIGNATURES, type Signature, type Type, typeAt } from './opcodes.js';

export type Value = Local | Constant | Operation;

export interface Local {
  readonly kind: 'local';
  readonly type: Type;
  /** Any text: it needn't be distinct. */
  readonly name: string;
}

export interface Constant {
  readonly kind: 'constant';
  readonly type: Type;
  /** Every lane has a number as a double, and a bigint as its bits. */
  readonly value: number | bigint;
}

/** It is computed where it is used, each time. */
export interface Operation {
  readonly kind: 'operation';
  /** Absent for a store. */
  readonly type: Type | undefined;
  readonly opcode: Opcode;
  readonly args: readonly Value[];
  readonly immediate?: number | string;
}

export interface Label {
  readonly name: string;
}

export type Block = Statement[];

export type Statement =
  | { readonly kind: 'set'; readonly local: Local; readonly value: Value }
  | { readonly kind: 'store'; readonly operation: Operation }
  | { readonly kind: 'if'; readonly test: Value; readonly consequent: Block; readonly alternate: Block }
  /** A branch goes to the end of a `block`, and to the start of a `loop`. */
  | { readonly kind: 'block' | 'loop'; readonly label: Label; readonly body: Block }
  | { readonly kind: 'branch'; readonly label: Label; readonly test?: Value }
  | { readonly kind: 'return'; readonly value: Value }
  | { readonly kind: 'trap' };

export interface Func {
  readonly name: string;
  readonly parameters: readonly Local[];
  readonly result: Type | undefined;
  /** An even number. */
  readonly lanes: number;
  /** They start as zeros. */
  readonly locals: readonly Local[];
  readonly body: Block;
}

/** The least and greatest size of some probes. They are spread evenly over the doubles between, with either sign. */
export type Span = readonly [number, number];

/** A function that stands in for the host's of the same name. A module must not load where the two differ. */
export interface Routine extends Func {
  readonly spans: readonly Span[];
  /** First arguments that tell most. Any other is `FURTHER_ARGUMENT`. */
  readonly witnesses: readonly number[];
}

export const ROUTINE_LANES = 4;
export const FURTHER_ARGUMENT = 3;

export interface Module {
  readonly exports: readonly Func[];
  readonly routines: readonly Routine[];
}

/** A number stands for an `i32`. */
export type Operand = Value | number;

export const constant = (type: Type, value: number | bigint): Constant => ({ kind: 'constant', type, value });

export const toValue = (operand: Operand): Value => (typeof operand === 'number' ? constant('i32', operand) : operand);

export function operation(opcode: Opcode, operands: readonly Operand[], immediate?: number | string): Operation {
  const args = operands.map(toValue);
  const { gives }: Signature = SIGNATURES[opcode];
  return { kind: 'operation', type: gives && typeAt(gives, args.at(-1)?.type as Type), opcode, args, immediate };
}

export const op = (opcode: Opcode, ...operands: Operand[]): Operation => operation(opcode, operands);

export const element = (array: Value, index: Operand, shift: number): Operation =>
  operation('element', [array, index], shift);
