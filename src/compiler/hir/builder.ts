import type { ts } from 'ts-morph';
import type { Literal } from '../base/code.js';
import { isInteger } from './integers.js';
import {
  type Binder,
  type Block,
  binder,
  type Constant,
  constant,
  type Instruction,
  type Label,
  type Region,
  type Statement,
  type Value,
  type Variable,
  variable,
} from './nodes.js';
import type { Op } from './op.js';
import { join, NEVER, NUMBER } from './types.js';

export type Operand = Value | Literal;

/** Fields that are set later. With them from the start, the engine sees far fewer shapes of node. */
const BLANK = { name: undefined, site: undefined };

export const toValue = (operand: Operand): Value =>
  typeof operand === 'object' && operand !== null ? operand : constant(operand);

/** The operation's result, if its operands are constants and it is the same on every engine. */
export function foldConstants(op: Op, args: readonly Value[]): Constant | undefined {
  if (!op.fold || !args.every((arg): arg is Constant => arg.kind === 'constant')) return undefined;
  try {
    const result = op.fold(...(args.map((arg) => arg.literal) as never[]));
    return typeof result === 'object' && result !== null ? undefined : constant(result as Literal);
  } catch {
    // It throws at run time too.
    return undefined;
  }
}

/** Appends statements to a block. New values get the type that their operands give them now. */
export class Builder {
  constructor(
    /** What new instructions are blamed on. */
    public source: ts.Node,
    public block: Block = [],
  ) {}

  add<T extends Statement>(statement: T): T {
    this.block.push(statement);
    return statement;
  }

  op(op: Op, ...operands: Operand[]): Value {
    const args = operands.map(toValue);
    return foldConstants(op, args) ?? this.instruction(op, args);
  }

  instruction(op: Op, args: Value[], region?: Region): Instruction {
    const instruction: Instruction = {
      kind: 'instruction',
      op,
      args,
      region,
      type: NEVER,
      source: this.source,
      ...BLANK,
    };
    instruction.type = op.type(
      args.map((arg) => arg.type),
      instruction,
    );
    return this.add(instruction);
  }

  read(from: Variable): Value {
    return this.add({ kind: 'read', variable: from, type: from.type, ...BLANK });
  }

  assign(to: Variable, operand: Operand): void {
    const value = toValue(operand);
    to.type = join(to.type, value.type);
    this.add({ kind: 'assign', variable: to, args: [value] });
  }

  declare(name: string, initial: Operand): Variable {
    const declared = variable(name);
    this.assign(declared, initial);
    return declared;
  }

  /** Collects what `build` adds, instead of appending it here. */
  nested(build: () => void, block: Block = []): Block {
    const outer = this.block;
    this.block = block;
    try {
      build();
    } finally {
      this.block = outer;
    }
    return block;
  }

  if(test: Value, whenTrue: () => void, whenFalse: () => void = () => {}): void {
    if (test.kind === 'constant') (test.literal ? whenTrue : whenFalse)();
    else this.add({ kind: 'if', args: [test], consequent: this.nested(whenTrue), alternate: this.nested(whenFalse) });
  }

  choose(test: Value, whenTrue: () => Operand, whenFalse: () => Operand): Value {
    if (test.kind === 'constant') return toValue((test.literal ? whenTrue : whenFalse)());
    const chosen = variable('chosen');
    this.if(
      test,
      () => this.assign(chosen, whenTrue()),
      () => this.assign(chosen, whenFalse()),
    );
    return this.read(chosen);
  }

  labelled(name: string, build: (label: Label) => void): void {
    const label = { name };
    this.add({ kind: 'block', label, body: this.nested(() => build(label)) });
  }

  break(label: Label): void {
    this.add({ kind: 'break', label });
  }

  for(start: Operand, end: Operand, build: (index: Binder) => void): void {
    const index = { ...binder('i', NUMBER), integer: isInteger(toValue(start)) };
    this.add({ kind: 'for', index, args: [toValue(start), toValue(end)], body: this.nested(() => build(index)) });
  }

  each(iterable: Value, build: (item: Binder) => void): void {
    const item = binder(undefined);
    this.add({ kind: 'each', item, args: [iterable], body: this.nested(() => build(item)) });
  }

  replay(): void {
    this.add({ kind: 'replay' });
  }

  replayUnless(test: Value): void {
    this.if(
      test,
      () => {},
      () => this.replay(),
    );
  }
}
