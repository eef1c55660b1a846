/** Writes what the function returns into the result's columns. A value of the wrong form is replayed. */
import type { ItemLayout, Layout, LeafLayout } from '../../../abi/format.js';
import type { ColumnType } from '../../../abi/types.js';
import { element, expectList, isArray, isPresent, length } from '../../hir/builtins/arrays.js';
import * as columns from '../../hir/builtins/columns.js';
import { getTime } from '../../hir/builtins/dates.js';
import { numberIsNaN } from '../../hir/builtins/math.js';
import { get } from '../../hir/builtins/objects.js';
import { isNullish, not, strictEquals } from '../../hir/builtins/operators.js';
import type { Value } from '../../hir/nodes.js';
import type { Column } from '../../hir/op.js';
import { Kind, LIST } from '../../hir/types.js';
import type { Lowering } from './context.js';

const MAX_LABELS = 127;
const NUMBERS = ['tinyint', 'smallint', 'int', 'float', 'double', 'decimal'];

type Place = Pick<Column, 'inItems' | 'field'>;

/** Writes one value at `at`. */
type Write = (at: Value, value: Value) => void;

function leafKind(type: ColumnType | undefined): LeafLayout['kind'] {
  if (type?.kind === 'boolean') return 'boolean';
  if (type?.kind === 'date' || type?.kind === 'timestamp') return 'date';
  if (type?.kind === 'string' && type.labels?.length && type.labels.length <= MAX_LABELS) return 'label';
  return type && NUMBERS.includes(type.kind) ? 'number' : 'value';
}

export class ResultWriter {
  /** Depth first, a record's or a list's own after those inside it. */
  readonly columns: Column[] = [];
  readonly layout: Layout;
  readonly write: Write;

  constructor(
    private readonly cx: Lowering,
    type: ColumnType | undefined,
  ) {
    [this.write, this.layout] = type?.kind === 'array' ? this.list(type.element) : this.item(type, { inItems: false });
  }

  private column(place: Place, layout?: LeafLayout['kind']): Column {
    const nullable = place.inItems || place.field !== undefined;
    const column = { ...place, name: 'result', root: 'result' as const, layout, nullable };
    this.columns.push(column);
    return column;
  }

  /** Handles null, and hands any other value to `write` if it is of the right kind. */
  private checked(column: Column, write: Write, kinds?: number, labels?: readonly string[]): Write {
    const { cx } = this;
    return (at, value) => {
      if (kinds) cx.replayUnless(cx.op(columns.fits(kinds, labels), value));
      const isNull = cx.op(isNullish, value);
      if (column.nullable) cx.op(columns.storeIsNull(column), at, isNull);
      cx.if(
        isNull,
        () => column.nullable || cx.op(columns.storeNull(column), at),
        () => write(at, value),
      );
    };
  }

  private leaf(type: ColumnType | undefined, place: Place): [Write, LeafLayout] {
    const { cx } = this;
    const kind = leafKind(type);
    const column = this.column(place, kind);
    const labels = kind === 'label' && type?.kind === 'string' ? type.labels : undefined;
    const write: Write = (at, value) => {
      const cell = labels ? cx.op(columns.labelCode(labels), value) : kind === 'date' ? cx.op(getTime, value) : value;
      if (kind === 'date') cx.replayUnless(cx.op(not, cx.op(numberIsNaN, cell)));
      cx.op(columns.storeValue(column), at, cell);
    };
    const kinds = {
      number: Kind.Number,
      boolean: Kind.Boolean,
      date: Kind.Date,
      label: Kind.String,
      value: 0,
      unread: 0,
    };
    return [this.checked(column, write, kinds[kind], labels), { kind }];
  }

  private item(type: ColumnType | undefined, place: Place): [Write, ItemLayout] {
    if (type?.kind !== 'struct') return this.leaf(type, place);
    const { cx } = this;
    const fields = type.fields.map((field, position) => this.leaf(field.type, { ...place, field: position }));
    const write: Write = (at, record) => {
      const isTuple = cx.op(isArray, record);
      cx.if(isTuple, () => cx.replayUnless(cx.op(strictEquals, cx.op(get, record, 'length'), fields.length)));
      for (const [position, [writeField]] of fields.entries()) {
        const byName = (): Value => cx.op(get, record, type.fields[position].name);
        writeField(
          at,
          cx.choose(isTuple, () => cx.op(get, record, position), byName),
        );
      }
    };
    const layout = { kind: 'record', fields: fields.map(([, field]) => field) } as const;
    return [this.checked(this.column(place), write, Kind.Object | Kind.Array), layout];
  }

  private list(type: ColumnType): [Write, Layout] {
    const { cx } = this;
    const [writeItem, item] = this.item(type, { inItems: true });
    const column = this.column({ inItems: false });
    const write: Write = (row, value) => {
      const list = cx.op(expectList, value);
      cx.op(columns.storeBound(column, 'starts'), row);
      cx.for(0, cx.op(length, list), (index) => {
        cx.replayUnless(cx.op(isPresent, list, index));
        writeItem(cx.op(columns.appendItem(column)), cx.op(element, list, index));
      });
      cx.op(columns.storeBound(column, 'ends'), row);
    };
    return [this.checked(column, write, LIST), { kind: 'list', item }];
  }
}
