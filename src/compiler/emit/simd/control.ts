/**
 * Runs statements for several rows at once. A branch is a mask of the lanes that take it; an assignment keeps the old
 * value in the others; a loop runs until no lane is left in it.
 */
import {
  applying,
  type Block,
  type For,
  type Label,
  type Statement,
  type Value,
  type Variable,
} from '../../ir/nodes.js';
import type { Outline } from '../../ir/outline.js';
import { exitsOf, repeats, statementsIn } from '../../ir/walk.js';
import { Evaluator } from './evaluator.js';
import type { LaneWriter } from './lanes.js';
import type { ColumnAccess } from './memory.js';
import type { Vector } from './wat.js';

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
    private readonly e: LaneWriter,
    private readonly outline: Outline,
    private readonly columns: ColumnAccess,
    fastMath: boolean,
  ) {
    this.evaluator = new Evaluator(e, columns, fastMath);
    this.mask = e.all;
    e.live = () => e.without(this.mask, columns.finished());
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
    return [...exitsOf(after)].reduce((left, label) => this.e.without(left, this.gone.get(label) as Vector), mask);
  }

  private statement(statement: Statement): void {
    const { e } = this;
    this.evaluator.enter(statement);
    if (statement.kind === 'instruction') this.evaluator.instruction(statement, this.mask);
    else if (statement.kind === 'read') this.evaluator.read(statement);
    else if (statement.kind === 'assign') this.assign(statement.variable, statement.args[0]);
    else if (statement.kind === 'if') {
      const test = e.truth(statement.args[0]);
      this.branch(statement.consequent, () => e.mutable(e.and(this.mask, test)));
      this.branch(statement.alternate, () => e.without(this.mask, e.mutable(test)));
    } else if (statement.kind === 'block') {
      this.gone.set(statement.label, e.mutable(e.none));
      this.block(statement.body);
    } else if (statement.kind === 'break') {
      const gone = this.gone.get(statement.label) as Vector;
      e.overwrite(gone, e.or(gone, this.mask));
    } else if (statement.kind === 'replay') this.columns.replay(this.mask);
    else if (statement.kind === 'loop') this.whileAny(statement.body, () => e.all);
    else if (statement.kind === 'for') this.counted(statement);
    else e.refuse();
  }

  private assign(variable: Variable, value: Value): void {
    // Lanes that never entered the variable's scope will never read it.
    const isWhole = this.maskAtEntry.get(this.outline.scopeOf(variable)) === this.mask;
    this.evaluator.assign(variable, value, isWhole ? this.e.all : this.mask);
  }

  private branch(block: Block, maskOf: () => Vector): void {
    if (block.length === 0) return;
    const mask = maskOf();
    const statements = statementsIn(block);
    if (statements.length < WORTH_SKIPPING && !statements.some(repeats)) this.block(block, mask);
    else this.e.ifAny(mask, () => this.block(block, mask));
  }

  private whileAny(body: Block, goesOn: () => Vector, advance?: () => void): void {
    const { e } = this;
    e.nest('loop', () => {
      const mask = e.mutable(e.and(this.remaining(e.live(), body), goesOn()));
      e.ifAny(mask, () => {
        this.block(body, mask);
        advance?.();
        e.body.push('br 1');
      });
    });
  }

  private counted({ index, args, body }: For): void {
    const { e, columns } = this;
    const define = (payload: Vector): void => e.define(index, payload);
    const [start, end] = args.map((bound) => columns.uniformOf(bound));
    if (!start || !end) {
      const [first, limit] = e.numbers(args);
      const counter = e.mutable(first);
      define(counter);
      const advance = (): void => e.overwrite(counter, e.apply('f64x2.add', counter, e.splat(1)));
      this.whileAny(body, () => e.apply('f64x2.lt', counter, limit), advance);
      return;
    }
    const counter = e.local('i32', index.name);
    columns.uniforms.set(index, `(local.get ${counter})`);
    const [first, limit] = args;
    if (first.kind === 'constant' && Number(first.literal) >= 0 && applying(limit, 'itemCount'))
      columns.indices.add(index);
    e.body.push(`(local.set ${counter} ${start})`);
    const mayLeave = exitsOf(body).size > 0;
    const goesOn = (): string => {
      const inRange = `(i32.lt_s (local.get ${counter}) ${end})`;
      return mayLeave ? `(i32.and ${inRange} ${e.anyTrue(this.remaining(e.live(), body))})` : inRange;
    };
    e.while(goesOn, () => {
      define(e.fromScalar(`(local.get ${counter})`));
      this.block(body, this.remaining(this.mask, body));
      e.body.push(`(local.set ${counter} (i32.add (local.get ${counter}) (i32.const 1)))`);
    });
  }
}
