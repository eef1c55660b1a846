/** Values and variables in lanes, whichever way control flows between them. */
import { isInteger } from '../../ir/integers.js';
import { type Instruction, type Read, type Statement, unset, type Value, type Variable } from '../../ir/nodes.js';
import type { Lanes, LaneWriter } from './lanes.js';
import { FAST_MATH_FORMS } from './math/fast/index.js';
import type { Vector } from './wat.js';

/** Reads and writes the columns. */
export interface Access {
  access(instruction: Instruction, mask: Vector): Vector | undefined;
  noteUniform?(instruction: Instruction): void;
}

export class Evaluator {
  private readonly variables = new Map<Variable, Lanes>();

  constructor(
    private readonly e: LaneWriter,
    private readonly columns: Access,
    private readonly fastMath: boolean,
  ) {}

  /** Names what is written from now on after the statement. */
  enter(statement: Statement): void {
    this.e.naming = ('variable' in statement ? statement.variable.name : 'name' in statement && statement.name) || 't';
  }

  read(read: Read): void {
    const { e } = this;
    const held = this.storage(read.variable);
    e.values.set(
      read,
      e.mapLanes(held, held, (vector) => e.mutable(vector)),
    );
    // A variable that is only ever a number here may be null elsewhere.
    e.values.set(read, e.lanesAs(read, read.type));
  }

  instruction(instruction: Instruction, mask: Vector): void {
    const { e } = this;
    const { op, args, type } = instruction;
    const form = (this.fastMath && FAST_MATH_FORMS.get(op.name)) || op.simd;
    const result = op.column ? this.columns.access(instruction, mask) : (form ?? e.refuse)(e, args, instruction);
    if (!result) return;
    e.values.set(
      instruction,
      'payload' in result ? result : { main: e.mainKind(type), payload: result, tags: new Map() },
    );
    if (isInteger(instruction)) this.columns.noteUniform?.(instruction);
  }

  storage(variable: Variable): Lanes {
    const { e } = this;
    if (!this.variables.has(variable)) {
      const form = e.lanesAs(unset(), variable.type);
      const locals = (): Vector => Array.from({ length: e.width }, () => `(local.get ${e.local('v128')})`);
      this.variables.set(variable, e.mapLanes(form, form, locals));
    }
    return this.variables.get(variable) as Lanes;
  }

  /** Lanes outside `mask` keep their old value. */
  assign(variable: Variable, value: Value, mask: Vector): void {
    const { e } = this;
    const held = this.storage(variable);
    e.mapLanes(held, e.blend(mask, e.lanesAs(value, variable.type), held), (target, next) => {
      e.overwrite(target, next);
      return target;
    });
  }
}
