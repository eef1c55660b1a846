import type { LeafLayout } from '../../abi/format.js';
import type { Reason } from '../base/reasons.js';
import type { Instruction, Region } from './nodes.js';
import type { OpEffects } from './op-effects.js';
import type { Opcode } from './opcodes.js';
import type { Pattern } from './regex/pattern.js';
import type { AllocationSite, Type } from './types.js';

export type TypeRule = (args: readonly Type[], at: Instruction) => Type;

/** What a span of ASCII bytes needs more than one call for. */
export type SpanOperation = '<' | '<=' | '>' | '>=' | 'itself' | 'length' | 'includes' | 'exec';

/** A region is passed as a last argument. A `method` is one of the first operand. */
export type Callee =
  | {
      readonly kind: 'global' | 'new' | 'method' | 'kit' | 'newKit' | 'ascii' | 'kitWithAscii';
      readonly name: string;
    }
  | { readonly kind: 'span'; readonly name: SpanOperation };

/** One `Cells` of an argument or of the result. */
export interface Column {
  readonly name: string;
  /** The argument's position, or `result`. */
  readonly root: number | 'result';
  /** It is, or is a field of, a list's items. */
  readonly inItems: boolean;
  readonly field?: number;
  /** It is a list itself: its ranges and its own nulls. */
  readonly isList?: boolean;
  /** Absent for a record or a list. */
  layout?: LeafLayout['kind'];
  readonly nullable: boolean;
}

/** One row of the table of operations: what it means, in no target's code. */
export interface Op {
  readonly name: Opcode;
  /** Tells operations of one name apart. */
  readonly detail?: string;
  /** Also records, in the sites, what the operation stores or observes. */
  readonly type: TypeRule;
  /** What it does with its operands. Without this, it may do anything that `looks` and `writes` allow. */
  readonly effects?: OpEffects;
  /** Present if it is a call. Every opcode but a `CoreOpcode` is one. */
  readonly callee?: Callee;
  /** Computes it at build time. Only where every engine gives the same result. */
  readonly fold?: (...args: never[]) => unknown;
  /** By default, it may throw if an operand is an object or a bigint. */
  readonly throws?: boolean | ((args: readonly Type[], at: Instruction) => boolean);
  readonly writes?: (args: readonly Type[]) => readonly AllocationSite[];
  /** In place of what its operands tell: all that it may read and write. */
  readonly touches?: (at: Instruction) => readonly AllocationSite[];
  /** How far into objects it looks: not at all, or at its first operand's own slots. By default, all the way. */
  readonly looks?: 'never' | 'shallow';
  /** About as cheap as a branch, so it may be computed twice or for nothing. */
  readonly cheap?: boolean;
  /** All its operands are converted to numbers. */
  readonly numeric?: boolean;
  /** An operand is an index that must be in range. */
  readonly unchecked?: boolean;
  /** Its result is a whole number that an array can be indexed with. */
  readonly integer?: boolean;
  /** Its result is an object that it didn't make. */
  readonly existing?: boolean;
  /** It writes the kernel's result. */
  readonly output?: boolean;
  /** Its region calls itself. */
  readonly recursive?: boolean;
  /** The types that its region is called with. */
  readonly parameters?: (args: readonly Type[], at: Instruction) => readonly Type[];
  /** For a method, the kinds of receiver that it is known on; for a check, the kinds that pass. */
  readonly on?: number;
  readonly column?: Column;
  /** No kernel can hold it, and this is why. */
  readonly reason?: Reason;
  /** For an object literal, its keys; for a label's code, the labels; for a captured value or a global, its path. */
  readonly keys?: readonly string[];
  /** Which captured value it reads or calls, and for a call the kinds that it may return. */
  readonly capture?: { readonly slot: number; readonly returns?: number };
  /** For the load of a `value` that may be null: what it then gives. */
  readonly missing?: { readonly literal: null | undefined };
  /** The column whose items it copies. */
  readonly items?: Column;
  /** The region that it calls again. */
  readonly target?: Region;
  /** For a matcher: its pattern, and the groups that are read, which may grow until the kernel is written. */
  readonly pattern?: { readonly parsed: Pattern; readonly recorded: ReadonlySet<number> };
}

/** The same for two operations just if they do the same. */
export const identityOf = ({ name, detail, keys }: Op): string => `${name} ${detail} ${keys && JSON.stringify(keys)}`;
