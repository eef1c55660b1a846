import {
  type Block,
  type Func,
  type Label,
  type Local,
  type Operand,
  op,
  operation,
  type Statement,
  toValue,
  type Value,
} from './nodes.js';
import type { Opcode, Type } from './opcodes.js';

/** Appends statements to one function. */
export class Builder {
  /** What new locals are called. */
  naming = 't';
  private readonly parameters: Local[] = [];
  private readonly locals: Local[] = [];
  private readonly prologue: Block = [];
  private block: Block = [];

  constructor(readonly lanes = 2) {}

  parameter(type: Type, name: string): Local {
    return this.declare(this.parameters, type, name);
  }

  local(type: Type, name = this.naming): Local {
    return this.declare(this.locals, type, name);
  }

  add(statement: Statement): void {
    this.block.push(statement);
  }

  set(local: Value, operand: Operand): void {
    this.add({ kind: 'set', local: local as Local, value: toValue(operand) });
  }

  /** A new local with the value that the operand has now. */
  hold(operand: Operand, name = this.naming): Local {
    const local = this.local(toValue(operand).type as Type, name);
    this.set(local, operand);
    return local;
  }

  /** The same for a value that depends on the parameters alone, and so is computed once. */
  holdAtEntry(value: Value, name = this.naming): Local {
    const local = this.local(value.type as Type, name);
    this.prologue.push({ kind: 'set', local, value });
    return local;
  }

  store(opcode: Opcode, address: Value, operand: Operand, offset = 0): void {
    this.add({ kind: 'store', operation: operation(opcode, [address, operand], offset) });
  }

  if(test: Value, whenTrue: () => void, whenFalse: () => void = () => {}): void {
    this.add({ kind: 'if', test, consequent: this.nested(whenTrue), alternate: this.nested(whenFalse) });
  }

  labelled(kind: 'block' | 'loop', name: string, build: (label: Label) => void): void {
    const label = { name };
    this.add({ kind, label, body: this.nested(() => build(label)) });
  }

  branch(label: Label, test?: Value): void {
    this.add({ kind: 'branch', label, test });
  }

  /** Tests at the bottom, which is when V8 keeps vector constants out of the loop. `test` is built twice. */
  while(test: () => Value, build: () => void): void {
    this.if(test(), () =>
      this.labelled('loop', 'again', (again) => {
        build();
        this.branch(again, test());
      }),
    );
  }

  /** Counts `counter` up to `end`, in steps of `step`. */
  count(counter: Local, end: Value, build: () => void, step = 1): void {
    this.while(
      () => op('lt', counter, end),
      () => {
        build();
        this.set(counter, op('add', counter, step));
      },
    );
  }

  finish(name: string, result?: Value): Func {
    const { parameters, lanes, locals } = this;
    if (result) this.add({ kind: 'return', value: result });
    return { name, parameters, result: result?.type, lanes, locals, body: [...this.prologue, ...this.block] };
  }

  private declare(list: Local[], type: Type, name: string): Local {
    const local: Local = { kind: 'local', type, name };
    list.push(local);
    return local;
  }

  private nested(build: () => void): Block {
    const [outer, inner] = [this.block, []];
    this.block = inner;
    build();
    this.block = outer;
    return inner;
  }
}
