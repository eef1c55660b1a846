/**
 * A loop that takes one row at a time, for kernels whose rows depend on each other. Every lane holds that row, so the
 * SIMD forms serve as they are, and a branch is a real one. It only does the common case: at anything else it stops,
 * and the JavaScript loop that it stands beside goes on from there.
 */
import { Status } from '../../../runtime/format.js';
import type { Column } from '../../builtins/columns.js';
import type { Block, Instruction, Label, Statement, Value } from '../../ir/nodes.js';
import { type Code, joined, tight } from '../code.js';
import { type Access, Evaluator } from './evaluator.js';
import { LaneWriter } from './lanes.js';
import { isWide, type Part, scaled } from './memory.js';
import { assemble, bindUniforms, moduleText, uniformArguments } from './module.js';
import type { Vector } from './wat.js';

export const ROW = '(local.get $row)';
export const NEXT = '(br $next)';
export const STOP = '(br $stop)';

/** The scalar in a vector's lanes. */
export const scalarOf = ([text]: Vector): string => `(f64x2.extract_lane 0 ${text})`;

/** How the loop finds its cells. The indices are scalar expressions. */
export interface Addressing {
  /** The index of a literal's cell. */
  literal: string;
  item(index: Value): string;
  count(): Vector;
}

export class SerialLoop implements Access {
  readonly e = new LaneWriter(1);
  readonly evaluator: Evaluator;
  addressing: Addressing = { literal: '(i32.const 0)', item: () => ROW, count: () => this.e.refuse() };
  /** Gives true for a statement that it has dealt with itself. */
  intercept: (statement: Statement) => boolean = () => false;
  private readonly parameters: { declaration: string; letter: string; argument: Code }[] = [];
  private readonly labels = new Map<Label, string>();
  private readonly written = this.e.local('i32', 'written');

  /** `steps` is how many rows there are. `bufferOf` gives the JavaScript for a column's array. */
  constructor(
    steps: Code,
    private readonly bufferOf: (column: Column, part: Part) => Code,
    fastMath: boolean,
  ) {
    this.evaluator = new Evaluator(this.e, this, fastMath);
    this.parameter(steps);
  }

  /** Passes in a whole number, or else an array that is `r`ead, `w`ritten or all `o`verwritten. */
  parameter(argument: Code, letter: 'n' | 'r' | 'w' | 'o' = 'n'): string {
    let position = this.parameters.findIndex((other) => other.argument.text === argument.text);
    const idOf = (): string => `$${argument.text.replace(/\W+/g, '_')}.p${position}`;
    if (position < 0) {
      position = this.parameters.length;
      this.parameters.push({ declaration: `(param ${idOf()} i32)`, letter, argument });
    }
    return `(local.get ${idOf()})`;
  }

  bindUniform(uniform: Value, value: Code): void {
    const declarations = bindUniforms(this.e, [uniform], this.parameters.length);
    for (const [at, argument] of uniformArguments(uniform, value).entries()) {
      this.parameters.push({ declaration: declarations[at], letter: 'n', argument });
    }
  }

  add(...lines: string[]): void {
    this.e.body.push(...lines);
  }

  when(test: string, build: () => void): void {
    this.add(test);
    this.e.nest('if', build);
  }

  /** Counts `counter`, a local, up to `end`. */
  repeat(counter: string, end: string, build: () => void): void {
    this.e.while(
      () => `(i32.lt_s ${counter} ${end})`,
      () => {
        build();
        this.e.overwrite([counter], [`(i32.add ${counter} (i32.const 1))`]);
      },
    );
  }

  /** The loop itself. What `build` writes may go on to the `NEXT` row, or `STOP`. */
  overRows(from: string, to: string, build: () => void): void {
    this.add(`(local.set $row ${from})`);
    this.e.nest('block $stop', () => this.repeat(ROW, to, () => this.e.nest('block $next', build)));
  }

  /** The address of an element of `2 ** shift` bytes. */
  element(array: string, index: string, shift: number): string {
    return `(i32.add ${array} (i32.shl ${index} (i32.const ${shift})))`;
  }

  loadNumber(address: string, offset = 0): Vector {
    return this.e.generate(() => `(v128.load64_splat offset=${8 * offset} ${address})`);
  }

  storeNumber(address: string, value: Vector, offset = 0): void {
    this.add(`(f64.store offset=${8 * offset} ${address} ${scalarOf(value)})`);
  }

  block(block: Block): void {
    for (const statement of block) if (!this.intercept(statement)) this.statement(statement);
  }

  private statement(statement: Statement): void {
    const { e, evaluator } = this;
    evaluator.enter(statement);
    if (statement.kind === 'instruction') evaluator.instruction(statement, e.all);
    else if (statement.kind === 'read') evaluator.read(statement);
    else if (statement.kind === 'assign') evaluator.assign(statement.variable, statement.args[0], e.all);
    else if (statement.kind === 'if') {
      this.when(e.anyTrue(e.truth(statement.args[0])), () => {
        this.block(statement.consequent);
        this.add('else');
        this.block(statement.alternate);
      });
    } else if (statement.kind === 'block') {
      this.labels.set(statement.label, `$block.${this.labels.size}`);
      e.nest(`block ${this.labels.get(statement.label)}`, () => this.block(statement.body));
    } else if (statement.kind === 'break') this.add(`(br ${this.labels.get(statement.label) ?? e.refuse()})`);
    else if (statement.kind === 'replay') this.add(STOP);
    else e.refuse();
  }

  access({ op, args }: Instruction): Vector | undefined {
    const { e } = this;
    const column = op.column as Column;
    if (column.layout === 'value' && op.name !== 'isNull') e.refuse();
    const part = op.name === 'isNull' || op.name === 'storeIsNull' ? 'nulls' : 'values';
    const cell = (index: string): string =>
      `(i32.add ${this.parameter(this.bufferOf(column, part), op.output ? 'w' : 'r')} ${scaled(index, column, part)})`;
    switch (op.name) {
      case 'itemCount':
        return this.addressing.count();
      case 'load':
      case 'isNull': {
        const address = cell(args[1] ? this.addressing.item(args[1]) : this.addressing.literal);
        if (isWide(column, part)) return this.loadNumber(address);
        return e.generate(() => `(i32x4.splat (i32.sub (i32.const 0) (i32.load8_u ${address})))`);
      }
      case 'store':
      case 'storeIsNull':
        if (isWide(column, part)) return void this.storeNumber(cell(ROW), e.numbers([args[1]])[0]);
        return void this.add(
          `(i32.store8 ${cell(ROW)} ${this.byteOf(args[1], op.name === 'store' && column.layout === 'label')})`,
        );
      case 'storeNull':
        this.add(`(i32.store8 (i32.add ${this.parameter(tight`status`, 'w')} ${ROW}) (i32.const ${Status.Null}))`);
        return void this.add(`(local.set ${this.written} (i32.const ${Status.Null}))`);
      default:
        return e.refuse();
    }
  }

  private byteOf(value: Value, isLabel: boolean): string {
    return isLabel ? this.integerOf(value) : this.e.anyTrue(this.e.truth(value));
  }

  /** A value that is a small whole number, as a scalar. */
  integerOf(value: Value): string {
    return `(i32.trunc_sat_f64_s ${scalarOf(this.e.numbers([value])[0])})`;
  }

  /** An index below `count`. An item may be loaded before its index has been checked, and must then be some item. */
  within(index: Value, count: string): string {
    const wanted = this.e.integer(this.integerOf(index), 'index');
    return `(select ${wanted} (i32.const 0) (i32.lt_u ${wanted} ${count}))`;
  }

  /** A call of `kit.runSerial`, which gives the row that it stopped at, times four, plus the statuses that it wrote. */
  call(): Code {
    const result = `(i32.or (i32.shl ${ROW} (i32.const 2)) (local.get ${this.written}))`;
    const text = moduleText(
      this.e,
      this.parameters.map(({ declaration }) => declaration),
      result,
    );
    const signature = this.parameters.map(({ letter }) => letter).join('');
    return tight`kit.runSerial(${signature}, [${joined(this.parameters.map(({ argument }) => argument))}], ${assemble(text)})`;
  }
}
