/**
 * Runs statements for several rows at once. A branch is a mask of the lanes that take it; an assignment keeps the old
 * value in the others; a loop runs until no lane is left in it.
 */

import { isInteger } from '../hir/integers.js';
import {
  type Block,
  type For,
  type Instruction,
  type Label,
  matchOp,
  type Statement,
  type Value,
  type Variable,
} from '../hir/nodes.js';
import type { UseDefIndex } from '../hir/use-def.js';
import { exitsOf, repeats, statementsIn } from '../hir/walk.js';
import { type Value as LirValue, op } from '../lir/nodes.js';
import type { ColumnAccess } from './columns.js';
import { Evaluator } from './evaluator.js';
import type { Vector } from './lanes/builder.js';
import type { ValueBuilder } from './lanes/values.js';

/** A shorter branch is cheaper to run for no lanes than to test for that. */
const WORTH_SKIPPING = 40;

export class MaskedControl {
  /** The lanes that run the current statement. A new mask is a new object, so equal objects mean equal lanes. */
  private mask: Vector;
  private readonly evaluator: Evaluator;
  private readonly maskAtEntry = new Map<Block, Vector>();
  /** For each label, the lanes that have broken to it. */
  private readonly gone = new Map<Label, Vector>();

  constructor(
    private readonly b: ValueBuilder,
    private readonly useDef: UseDefIndex,
    private readonly columns: ColumnAccess,
    fastMath: boolean,
  ) {
    this.evaluator = new Evaluator(b, fastMath);
    this.mask = b.all;
    b.live = () => b.without(this.mask, columns.finished());
  }

  block(block: Block, mask: Vector = this.mask): void {
    const outer = this.mask;
    this.mask = mask;
    this.maskAtEntry.set(block, mask);
    for (const statement of block) {
      this.statement(statement);
      this.mask = this.remaining(this.mask, [statement]);
    }
    this.mask = outer;
  }

  private remaining(mask: Vector, after: Block): Vector {
    return [...exitsOf(after)].reduce((left, label) => this.b.without(left, this.gone.get(label) as Vector), mask);
  }

  private statement(statement: Statement): void {
    const { b } = this;
    this.evaluator.enter(statement);
    if (statement.kind === 'instruction') this.instruction(statement);
    else if (statement.kind === 'read') this.evaluator.read(statement);
    else if (statement.kind === 'assign') this.assign(statement.variable, statement.args[0]);
    else if (statement.kind === 'if') {
      const test = b.truth(statement.args[0]);
      this.branch(statement.consequent, () => b.hold(b.and(this.mask, test)));
      this.branch(statement.alternate, () => b.without(this.mask, b.hold(test)));
    } else if (statement.kind === 'block') {
      this.gone.set(statement.label, b.hold(b.none));
      this.block(statement.body);
    } else if (statement.kind === 'break') {
      const gone = this.gone.get(statement.label) as Vector;
      b.set(gone, b.or(gone, this.mask));
    } else if (statement.kind === 'replay') this.columns.replay(this.mask);
    else if (statement.kind === 'loop') this.whileAny(statement.body, () => b.all);
    else if (statement.kind === 'for') this.counted(statement);
    else b.refuse();
  }

  private instruction(instruction: Instruction): void {
    const { columns, evaluator } = this;
    if (instruction.op.column) evaluator.define(instruction, columns.access(instruction, this.mask));
    else evaluator.instruction(instruction);
    if (isInteger(instruction)) columns.noteUniform(instruction);
  }

  private assign(variable: Variable, value: Value): void {
    // Lanes that never entered the variable's scope will never read it.
    const isWhole = this.maskAtEntry.get(this.useDef.scopeOf(variable)) === this.mask;
    this.evaluator.assign(variable, value, isWhole ? this.b.all : this.mask);
  }

  private branch(block: Block, maskOf: () => Vector): void {
    if (block.length === 0) return;
    const mask = maskOf();
    const statements = statementsIn(block);
    if (statements.length < WORTH_SKIPPING && !statements.some(repeats)) this.block(block, mask);
    else this.b.ifAny(mask, () => this.block(block, mask));
  }

  private whileAny(body: Block, goesOn: () => Vector, advance?: () => void): void {
    const { b } = this;
    b.labelled('loop', 'again', (again) => {
      const mask = b.hold(b.and(this.remaining(b.live(), body), goesOn()));
      b.ifAny(mask, () => {
        this.block(body, mask);
        advance?.();
        b.branch(again);
      });
    });
  }

  private counted({ index, args, body }: For): void {
    const { b, columns } = this;
    const define = (payload: Vector): void => b.define(index, payload);
    const [start, end] = args.map((bound) => columns.uniformOf(bound));
    if (!start || !end) {
      const [first, limit] = b.numbers(args);
      const counter = b.hold(first);
      define(counter);
      const advance = (): void => b.set(counter, b.apply('add', counter, b.splat(1)));
      this.whileAny(body, () => b.apply('lt', counter, limit), advance);
      return;
    }
    const counter = b.hold(start, index.name);
    columns.uniforms.set(index, counter);
    const [first, limit] = args;
    if (first.kind === 'constant' && Number(first.literal) >= 0 && matchOp(limit, 'itemCount'))
      columns.indices.add(index);
    const mayLeave = exitsOf(body).size > 0;
    const goesOn = (): LirValue => {
      const inRange = op('lt', counter, end);
      return mayLeave ? op('and', inRange, op('anyLane', this.remaining(b.live(), body))) : inRange;
    };
    b.while(goesOn, () => {
      define(b.fromScalar(counter));
      this.block(body, this.remaining(this.mask, body));
      b.set(counter, op('add', counter, 1));
    });
  }
}
