import { memo } from '../../common/memo.js';
import type { Block, Statement, Value, Variable } from './nodes.js';
import { argsOf, blocksOf } from './walk.js';

/** Where each statement is and what uses each value, at the time of asking. */
export class UseDefIndex {
  private readonly places = new Map<Statement, { block: Block; parent: Statement | undefined; order: number }>();
  private readonly users = new Map<Value, Statement[]>();
  readonly mentions = new Map<Variable, Statement[]>();
  readonly statements: Statement[] = [];

  constructor(root: Block) {
    this.record(root, undefined);
  }

  private record(block: Block, parent: Statement | undefined): void {
    for (const statement of block) {
      this.places.set(statement, { block, parent, order: this.statements.length });
      this.statements.push(statement);
      for (const arg of argsOf(statement)) if (arg.kind !== 'constant') memo(this.users, arg, () => []).push(statement);
      if ('variable' in statement) memo(this.mentions, statement.variable, () => []).push(statement);
      for (const inner of blocksOf(statement)) this.record(inner, statement);
    }
  }

  private placeOf(statement: Statement): { block: Block; parent: Statement | undefined; order: number } {
    const place = this.places.get(statement);
    if (!place) throw new Error(`a ${statement.kind} statement is not in the program`);
    return place;
  }

  /** In program order, once per operand. */
  usersOf(value: Value): readonly Statement[] {
    return this.users.get(value) ?? [];
  }

  blockOf(statement: Statement): Block {
    return this.placeOf(statement).block;
  }

  precedes(first: Statement, second: Statement): boolean {
    return this.placeOf(first).order < this.placeOf(second).order;
  }

  inOrder<T extends Statement>(statements: Iterable<T>): T[] {
    return [...statements].sort((left, right) => this.placeOf(left).order - this.placeOf(right).order);
  }

  /** Whether `first`, with all that is nested in it, comes before `second`. */
  endsBefore(first: Statement, second: Statement): boolean {
    return this.precedes(first, second) && !this.ancestorsOf(second).includes(first);
  }

  /** The statements around it, innermost first, up to the one that is directly in `within`. */
  ancestorsOf(statement: Statement, within?: Block): Statement[] {
    const ancestors: Statement[] = [];
    for (let place = this.placeOf(statement); place.parent && place.block !== within; ) {
      ancestors.push(place.parent);
      place = this.placeOf(place.parent);
    }
    return ancestors;
  }

  /** The statement of `block` that is or contains `statement`. */
  holderIn(block: Block, statement: Statement): Statement | undefined {
    const holder = this.ancestorsOf(statement, block).at(-1) ?? statement;
    return this.blockOf(holder) === block ? holder : undefined;
  }

  /** Whether `first` has run whenever `second` does. */
  dominates(first: Statement, second: Statement): boolean {
    const holder = this.holderIn(this.blockOf(first), second);
    return holder !== undefined && this.precedes(first, holder);
  }

  /** Whether several activations of the statement may be under way at once, counting from `within`. */
  inRecursion(statement: Statement, within?: Block): boolean {
    return this.ancestorsOf(statement, within).some((outer) => outer.kind === 'instruction' && outer.op.recursive);
  }

  /** The innermost block that holds every mention of the variable. */
  scopeOf(variable: Variable): Block {
    const [first, ...rest] = this.mentions.get(variable) ?? [];
    // Mentions are in program order, so a block with the first and the last has them all.
    const [aroundFirst, aroundLast] = [first, rest.at(-1) ?? first].map((mention) =>
      [mention, ...this.ancestorsOf(mention)].map((statement) => this.blockOf(statement)),
    );
    const shared = new Set(aroundFirst);
    return aroundLast.find((block) => shared.has(block)) as Block;
  }

  replace(statement: Statement, replacement: readonly Statement[]): void {
    const block = this.blockOf(statement);
    block.splice(block.indexOf(statement), 1, ...replacement);
  }
}
