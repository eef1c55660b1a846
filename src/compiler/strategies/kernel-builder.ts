/** What every strategy builds its kernel from. */

import { Builder, type Operand, toValue } from '../hir/builder.js';
import { boundsOf, callLoop, i32, isValid, loadCell, markReplay } from '../hir/builtins/machine.js';
import type { Entry } from '../hir/kernel.js';
import { type Binder, type Block, binder, type For, type Label, type Value } from '../hir/nodes.js';
import type { Column } from '../hir/op.js';
import { Kind, NUMBER, typeOf } from '../hir/types.js';
import { replaceUses, rewriteStatements } from '../hir/walk.js';

export const objectParameter = (name: string): Binder => binder(name, typeOf(Kind.Object));
export const integerParameter = (name: string): Binder => ({ ...binder(name, NUMBER), integer: true });

/** Where the items of the current row's lists are. Code that doesn't ask needn't be told. */
export interface Items {
  position?(index: Value, column: Column): Value;
  count?(column: Column): Value;
}

export interface Rows {
  readonly args: Value;
  readonly from: Value;
  readonly to: Value;
}

export interface Row {
  readonly row: Value;
  /** Leaves the row to the plain loop. */
  handOver(): void;
}

export interface Frame extends Row, Required<Items> {
  readonly start: Value;
  readonly size: Value;
}

export class KernelBuilder extends Builder {
  /** It then gets a line of its own in the generated code. */
  named(name: string, value: Value): Value {
    if (value.kind !== 'constant') value.name ??= name;
    return value;
  }

  entry(name: string, parameters: readonly Binder[], writesRows: boolean, build: () => void): Entry {
    return { name, parameters, writesRows, body: this.nested(build) };
  }

  /** An entry of the type `Kernel`. */
  rowsEntry(build: (rows: Rows) => void): Entry {
    const [args, out, status] = ['args', 'out', 'status'].map(objectParameter);
    const [from, to] = ['from', 'to'].map(integerParameter);
    return this.entry('rows', [args, out, status, from, to], true, () => build({ args, from, to }));
  }

  /** A loop whose trips can be run again if they replay. */
  resumable(index: Binder, start: Operand, end: Operand, build: () => void, resumable = true): void {
    const args: For['args'] = [toValue(start), toValue(end)];
    this.add({ kind: 'for', index, args, body: this.nested(build), resumable });
  }

  /** Runs `handler` if what `build` adds replays or throws. */
  guarded(name: string, build: (label: Label) => void, handler: (() => void) | undefined): void {
    const label = { name };
    this.add({ kind: 'block', label, body: this.nested(() => build(label)), handler: handler && this.nested(handler) });
  }

  /** Goes over the valid rows, and marks those that replay. */
  eachRow(row: Binder, from: Operand, to: Operand, isResumable: boolean, build: (row: Row) => void): void {
    const perRow = (next: Label): void =>
      build({
        row,
        handOver: () => {
          this.op(callLoop, row);
          this.break(next);
        },
      });
    const mark = (): void => void this.op(markReplay, row);
    this.resumable(
      row,
      from,
      to,
      () => this.if(this.op(isValid, row), () => this.guarded('next', perRow, mark)),
      isResumable,
    );
  }

  /** The same for frames, where all lists have the ranges of `list`. An empty one is left to the plain loop. */
  eachFrame({ from, to }: Rows, list: Value, build: (frame: Frame) => void): void {
    const [starts, ends] = (['starts', 'ends'] as const).map((part) => this.named(part, this.op(boundsOf(part), list)));
    this.eachRow(integerParameter('row'), from, to, true, ({ row, handOver }) => {
      const start = this.named('start', this.op(loadCell('i32'), starts, row));
      const size = this.named('count', this.op(i32.sub, this.op(loadCell('i32'), ends, row), start));
      this.if(this.op(i32.le, size, 0), handOver);
      build({
        row,
        handOver,
        start,
        size,
        count: () => size,
        position: (index) => this.op(i32.item, start, index, size),
      });
    });
  }

  /** Appends the function's own statements, with each item of a list read by its position among all the items. */
  addResolved(block: Block, items: Items): void {
    const counts = new Map<Value, Value>();
    rewriteStatements(block, (statement) => {
      if (statement.kind !== 'instruction' || statement.op.output) return undefined;
      const { op, args } = statement;
      const { column, items: copied } = op;
      if (!column?.inItems && !copied && op.name !== 'itemCount') return undefined;
      return this.nested(() => {
        if (op.name === 'itemCount') return void counts.set(statement, items.count?.(column as Column) as Value);
        const position = items.position?.(copied ? toValue(0) : args[1], (copied ?? column) as Column) as Value;
        statement.args = copied ? [...args, position] : [position];
        this.add(statement);
      });
    });
    replaceUses(block, counts);
    for (const statement of block) this.add(statement);
  }
}
