/**
 * Lowers a kernel's resumable loop to LIR that takes one trip at a time, since its trips depend on each other. Every
 * lane holds the same, so the forms in lanes serve as they are, and a branch is a real one. It only does the common
 * case: at anything else it stops, and JavaScript goes on from that trip.
 */
import { Status } from '../../abi/format.js';
import { isInteger } from '../hir/integers.js';
import type { HostArgument, HostOperand } from '../hir/kernel.js';
import type { Block, For, Instruction, Label, Statement, Value } from '../hir/nodes.js';
import type { Column } from '../hir/op.js';
import type { Opcode } from '../hir/opcodes.js';
import { is, Kind } from '../hir/types.js';
import { freeValues } from '../hir/walk.js';
import * as lir from '../lir/nodes.js';
import { element, op } from '../lir/nodes.js';
import type { Opcode as LirOpcode, Type } from '../lir/opcodes.js';
import { shiftOf } from './columns.js';
import { Evaluator } from './evaluator.js';
import { unlessRefused, type Vector } from './lanes/builder.js';
import { type Lanes, numberLanes, ValueBuilder } from './lanes/values.js';

const INTEGER_FORMS: Partial<Record<Opcode, (...operands: lir.Value[]) => lir.Value>> = {
  'i32.add': (a, b) => op('add', a, b),
  'i32.sub': (a, b) => op('sub', a, b),
  'i32.mul': (a, b) => op('mul', a, b),
  'i32.and': (a, b) => op('and', a, b),
  'i32.min': (a, b) => op('select', op('lt', a, b), a, b),
  'i32.max': (a, b) => op('select', op('gt', a, b), a, b),
  'i32.eq': (a, b) => op('eq', a, b),
  'i32.lt': (a, b) => op('lt', a, b),
  'i32.le': (a, b) => op('le', a, b),
  'i32.select': (test, a, b) => op('select', test, a, b),
  'i32.item': (start, index, count) => op('add', start, op('select', op('ltUnsigned', index, count), index, 0)),
};

const COMPARISONS: Partial<Record<Opcode, LirOpcode>> = { '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge', '===': 'eq' };

const isSame = (a: HostOperand, b: HostOperand): boolean =>
  Object.entries(a).every(([key, part]) => part === Reflect.get(b, key));

class SerialLowering {
  readonly b = new ValueBuilder();
  readonly args: HostArgument[] = [];
  private readonly parameters: lir.Local[] = [];
  private readonly evaluator: Evaluator;
  private readonly free: ReadonlySet<Value>;
  /** The strategy's own integers and tests, which have lanes only where something asks for them. */
  private readonly scalars = new Map<Value, lir.Value>();
  private readonly labels = new Map<Label, lir.Label>();
  private readonly written = this.b.local('i32', 'written');
  private stop: lir.Label = { name: '' };

  constructor(
    private readonly loop: For,
    fastMath: boolean,
  ) {
    this.evaluator = new Evaluator(this.b, fastMath);
    this.free = freeValues([loop]);
    this.b.resolve = (value) => this.lanesOf(value);
  }

  /** It gives the trip that it stopped at, times four, plus the statuses that it wrote. */
  lower(): lir.Func {
    const { b, loop } = this;
    const [, trip, end] = ['trips', loop.index.name ?? 'trip', 'end'].map((name) => b.parameter('i32', name));
    this.scalars.set(loop.index, trip);
    b.labelled('block', 'stop', (stop) => {
      this.stop = stop;
      b.count(trip, end, () => this.block(loop.body));
    });
    return b.finish('run', op('or', op('shl32', trip, 2), this.written));
  }

  private block(block: Block): void {
    for (const statement of block) this.statement(statement);
  }

  private statement(statement: Statement): void {
    const { b, evaluator } = this;
    evaluator.enter(statement);
    if (statement.kind === 'instruction') evaluator.define(statement, this.instruction(statement));
    else if (statement.kind === 'read') evaluator.read(statement);
    else if (statement.kind === 'assign') evaluator.assign(statement.variable, statement.args[0], b.all);
    else if (statement.kind === 'if')
      b.if(
        this.test(statement.args[0]),
        () => this.block(statement.consequent),
        () => this.block(statement.alternate),
      );
    else if (statement.kind === 'block') {
      b.labelled('block', statement.label.name, (label) => {
        this.labels.set(statement.label, label);
        this.block(statement.body);
      });
    } else if (statement.kind === 'break') b.branch(this.labels.get(statement.label) ?? b.refuse());
    else if (statement.kind === 'replay') b.branch(this.stop);
    // The function's own loops are no quicker here than in JavaScript.
    else if (statement.kind === 'for' && this.scalars.has(statement.args[0])) {
      const [start, end] = statement.args.map((bound) => this.scalars.get(bound) ?? b.refuse());
      const counter = b.hold(start, statement.index.name);
      this.scalars.set(statement.index, counter);
      b.count(counter, end, () => this.block(statement.body));
    } else b.refuse();
  }

  private instruction(at: Instruction): Vector | undefined {
    const { b } = this;
    const { name, column } = at.op;
    const [first, ...rest] = at.args;
    const scalar = (value: lir.Value): undefined => void this.scalars.set(at, b.hold(value));
    const integers = (values: readonly Value[]): lir.Value[] => values.map((value) => this.integer(value));
    const form = INTEGER_FORMS[name];
    if (form) return scalar(form(...integers(at.args)));
    if (column) return this.accessColumn(at, column);
    switch (name) {
      case 'loadCell':
        return at.op.detail === 'i32'
          ? scalar(op('load.i32', this.cell(at, 'r')))
          : b.apply('load.splat', this.cell(at, 'r'));
      case 'storeCell':
        if (at.op.detail === 'f64') return void b.store('store.f64', this.cell(at, 'w'), this.number(rest[1]));
        return void b.store(
          at.op.detail === 'u8' ? 'store.u8' : 'store.i32',
          this.cell(at, 'w'),
          this.integer(rest[1]),
        );
      case 'isValid':
        return scalar(op('eqz', op('load.u8', this.status(first))));
      case 'callLoop':
        return void b.branch(this.stop);
      case 'moveOrder':
        return b.fromScalar(
          lir.operation('call.i32', [this.array(first, 'w', 'state'), ...integers(rest)], 'moveOrder'),
        );
      case 'kit.rank': {
        const arrays = [this.array(first, 'w', 'state'), this.array(first, 'r', 'sorted')];
        return b.apply('splat', lir.operation('call.f64', [...arrays, ...integers(rest)], 'termOfRank'));
      }
      default:
        return void this.evaluator.instruction(at);
    }
  }

  private accessColumn({ op: { name, output }, args }: Instruction, column: Column): Vector | undefined {
    const { b } = this;
    if (name === 'storeNull') {
      b.store('store.u8', this.status(args[0]), Status.Null);
      return void b.set(this.written, Status.Null);
    }
    const part = name === 'isNull' || name === 'storeIsNull' ? 'nulls' : 'values';
    if ((part === 'values' && name !== 'load' && name !== 'store') || (column.layout === 'value' && name !== 'isNull'))
      b.refuse();
    const shift = shiftOf(column, part);
    const array = this.parameter({ kind: 'buffer', column, part }, 'pointer', output ? 'w' : 'r');
    const cell = element(array, this.integer(args[0]), shift);
    if (!output) return shift ? b.apply('load.splat', cell) : b.apply('splatMask', op('load.u8', cell));
    if (shift) return void b.store('store.f64', cell, this.number(args[1]));
    const isLabel = name === 'store' && column.layout === 'label';
    return void b.store('store.u8', cell, isLabel ? this.integer(args[1]) : this.test(args[1]));
  }

  private cell({ op: { detail }, args: [array, index] }: Instruction, access: 'r' | 'w'): lir.Value {
    if (detail === 'value') this.b.refuse();
    return element(this.array(array, access), this.integer(index), detail === 'u8' ? 0 : detail === 'i32' ? 2 : 3);
  }

  private status(row: Value): lir.Value {
    return element(this.parameter({ kind: 'status' }, 'pointer', 'w'), this.integer(row), 0);
  }

  private array(value: Value, access: 'r' | 'w', field?: string): lir.Local {
    return this.free.has(value) ? this.parameter({ kind: 'value', value, field }, 'pointer', access) : this.b.refuse();
  }

  private parameter(operand: HostOperand, type: Type, access: HostArgument['access'] = 'n'): lir.Local {
    let position = this.args.findIndex((other) => isSame(operand, other.operand));
    if (position < 0) {
      position = this.args.push({ operand, access }) - 1;
      const name = 'value' in operand ? operand.value.name : 'column' in operand ? operand.column.name : operand.kind;
      this.parameters.push(this.b.parameter(type, name ?? 'uniform'));
    }
    if (access === 'w') this.args[position].access = access;
    return this.parameters[position];
  }

  private lanesOf(value: Value): Lanes {
    const scalar = this.scalars.get(value);
    if (scalar) return numberLanes(this.b.fromScalar(scalar));
    return this.free.has(value)
      ? this.b.bindUniform(value, (kind) => this.parameter({ kind, value }, 'f64'))
      : this.b.refuse();
  }

  private number(value: Value): lir.Value {
    return op('firstLane', this.b.numbers([value])[0]);
  }

  /** Any integer, unless the value is a small whole number. */
  private integer(value: Value): lir.Value {
    if (value.kind === 'constant' && isInteger(value)) return lir.toValue(value.literal as number);
    if (this.free.has(value) && is(value.type, Kind.Number))
      return this.parameter({ kind: 'value', value, field: undefined }, 'i32');
    return this.scalars.get(value) ?? this.b.hold(op('toSigned', this.number(value)));
  }

  /** A comparison of scalars needs no mask to be tested. */
  private test(value: Value): lir.Value {
    if (is(value.type, Kind.Boolean) && this.scalars.has(value)) return this.integer(value);
    const opcode = value.kind === 'instruction' && !this.free.has(value) && COMPARISONS[value.op.name];
    const operands = opcode ? value.args : [];
    if (opcode && operands.every(({ type }) => type.kinds === Kind.Number))
      return op(opcode, ...operands.map((operand) => this.number(operand)));
    return op('anyLane', this.b.truth(value));
  }
}

export interface SerialLoop {
  readonly module: lir.Module;
  readonly args: readonly HostArgument[];
}

/** Every variable that the loop mentions must be its own. */
export function lowerSerialLoop(loop: For, fastMath: boolean): SerialLoop | undefined {
  return unlessRefused(() => {
    const lowering = new SerialLowering(loop, fastMath);
    return { module: { exports: [lowering.lower()], routines: [] }, args: lowering.args };
  });
}
