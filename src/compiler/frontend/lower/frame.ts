import { ts } from 'ts-morph';
import type { Block, Label, Statement, Value, Variable } from '../../hir/nodes.js';
import type { Op } from '../../hir/op.js';
import type { Closure } from './statics.js';

/** Where a local lives. One that is never reassigned is just its value. */
export type Slot = ({ readonly value: Value } | { readonly variable: Variable } | { readonly box: Value }) & {
  /** Where it was set: in this block, after this statement. */
  readonly block: Block;
  readonly after: Statement | undefined;
  readonly initializing: ts.Declaration | undefined;
  /** The innermost recursive call that was under way. */
  readonly recursion: Activation | undefined;
};

/** What a `break` or `continue` may leave, or has to run on its way. */
export type Enclosure =
  | { readonly kind: 'finally'; readonly block: ts.Block }
  | { readonly kind: 'statement'; readonly node: ts.Statement; readonly exit: Label; readonly next?: Label };

/** Takes a function's result. It is called once for each place that gives one. */
export type Sink = (result: Value) => void;

/** One activation of a function, or one run of a module-level declaration. */
export class Frame {
  readonly slots = new Map<ts.Node, Slot>();
  /** Outermost first. */
  enclosures: Enclosure[] = [];
  /** Where a `return` takes its result and then jumps. Absent when the only one is the last statement. */
  exits?: Record<'direct' | 'fromLoop', { readonly sink: Sink; readonly label: Label }>;

  constructor(
    readonly node: ts.Node,
    readonly parent: Frame | undefined,
    readonly self?: Value,
    /** Absent when it isn't known how many there are. */
    readonly args?: readonly Value[],
  ) {}

  /** The frame whose `this` and `arguments` are in effect. */
  get owner(): Frame | undefined {
    return ts.isArrowFunction(this.node) ? this.parent?.owner : this;
  }
}

/** A call that is being inlined. */
export interface Activation {
  readonly closure: Closure;
  /** The functions that it was given. A call with others is a different specialization, not recursion. */
  readonly functions: readonly Value[];
  /** If it is compiled as a recursive function, the operation that calls it again. */
  readonly again?: Op;
}
