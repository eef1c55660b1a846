import type { Operand } from '../hir/builder.js';
import { toValue } from '../hir/builder.js';
import { cloneBlock } from '../hir/clone.js';
import type { Block, Value, Variable } from '../hir/nodes.js';
import { statementsIn, variablesIn } from '../hir/walk.js';
import type { Items, KernelBuilder } from './kernel-builder.js';
import type { Pieces } from './split-fold.js';

/** One use of a function's pieces in a kernel, with values and variables of its own. */
export class Instance {
  private readonly values = new Map<Value, Value>();
  private readonly variables: Map<Variable, Variable>;

  /** Adds the prelude. A literal is the same in every row. */
  constructor(
    private readonly b: KernelBuilder,
    { setup, row, prelude }: Pieces,
  ) {
    this.variables = new Map([...variablesIn(setup)].map((shared) => [shared, shared]));
    this.bind(row, 0);
    this.add(prelude);
  }

  /** From now on, `operand` stands for a value that the pieces use and don't define. */
  bind(value: Value, operand: Operand): void {
    this.values.set(value, toValue(operand));
  }

  variable(original: Variable): Variable {
    if (!this.variables.has(original)) this.variables.set(original, { ...original });
    return this.variables.get(original) as Variable;
  }

  add(piece: Block, items: Items = {}): void {
    const copy = cloneBlock(piece, this.values);
    for (const statement of statementsIn(copy))
      if ('variable' in statement) Object.assign(statement, { variable: this.variable(statement.variable) });
    this.b.addResolved(copy, items);
  }
}
