/** Values and variables in lanes, whichever way control flows between them. */
import { type Instruction, type Read, type Statement, unset, type Value, type Variable } from '../hir/nodes.js';
import { FORMS } from './forms.js';
import type { Vector } from './lanes/builder.js';
import type { Lanes, ValueBuilder } from './lanes/values.js';
import { FAST_MATH_FORMS } from './math/fast/index.js';

export class Evaluator {
  private readonly variables = new Map<Variable, Lanes>();

  constructor(
    private readonly b: ValueBuilder,
    private readonly fastMath: boolean,
  ) {}

  /** Names what is written from now on after the statement. */
  enter(statement: Statement): void {
    this.b.naming = ('variable' in statement ? statement.variable.name : 'name' in statement && statement.name) || 't';
  }

  read(read: Read): void {
    const { b } = this;
    const held = this.storage(read.variable);
    b.values.set(
      read,
      b.mapLanes(held, held, (vector) => b.hold(vector)),
    );
    // A variable that is only ever a number here may be null elsewhere.
    b.values.set(read, b.lanesAs(read, read.type));
  }

  instruction(instruction: Instruction): void {
    const { op, args } = instruction;
    const form = (this.fastMath && FAST_MATH_FORMS[op.name]) || FORMS[op.name] || this.b.refuse();
    this.define(instruction, form(this.b, args, instruction));
  }

  define(value: Value, result: Vector | Lanes | undefined): void {
    const { b } = this;
    if (result)
      b.values.set(
        value,
        'payload' in result ? result : { main: b.mainKind(value.type), payload: result, tags: new Map() },
      );
  }

  private storage(variable: Variable): Lanes {
    const { b } = this;
    if (!this.variables.has(variable)) {
      const form = b.lanesAs(unset(), variable.type);
      this.variables.set(
        variable,
        b.mapLanes(form, form, () => b.local('lanes')),
      );
    }
    return this.variables.get(variable) as Lanes;
  }

  /** Lanes outside `mask` keep their old value. */
  assign(variable: Variable, value: Value, mask: Vector): void {
    const { b } = this;
    const held = this.storage(variable);
    b.mapLanes(held, b.blend(mask, b.lanesAs(value, variable.type), held), (target, next) => {
      b.set(target, next);
      return target;
    });
  }
}
