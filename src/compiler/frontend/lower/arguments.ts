/**
 * Builds the JavaScript values that the function expects from its columns, in the plainest way: arrays are filled and
 * row objects are made. The passes then remove what isn't needed.
 */
import type { ItemLayout, Layout, LeafLayout } from '../../../abi/format.js';
import type { Parameter, ValueType } from '../../../abi/types.js';
import { arrayOf, push } from '../../hir/builtins/arrays.js';
import { itemCount, load, loadIsNull, loadValue, privateCopy } from '../../hir/builtins/columns.js';
import { newDate } from '../../hir/builtins/dates.js';
import { objectOf } from '../../hir/builtins/objects.js';
import { select } from '../../hir/builtins/operators.js';
import type { Value } from '../../hir/nodes.js';
import type { Column } from '../../hir/op.js';
import { DATA, Kind, PRIMITIVE } from '../../hir/types.js';
import type { Lowering } from './context.js';

const KINDS: Record<ValueType['kind'], number> = {
  number: Kind.Number,
  bigint: Kind.BigInt,
  boolean: Kind.Boolean,
  string: Kind.String,
  date: Kind.Date,
  bytes: Kind.TypedArray,
  array: Kind.Array,
  tuple: Kind.Array,
  record: Kind.Object,
  dictionary: Kind.Object,
  map: Kind.Map,
  generic: DATA & ~(Kind.Null | Kind.Undefined | Kind.Set | Kind.RegExp | Kind.Formatter),
};

const missingOf = (type: ValueType): null | undefined => (type.missing === 'null' ? null : undefined);

export class ArgumentReader {
  /** Depth first, a record's or a list's own after those inside it. */
  readonly columns: Column[] = [];

  constructor(
    private readonly cx: Lowering,
    private readonly row: Value,
  ) {}

  read({ name, type }: Parameter, root: number): [Value, Layout] {
    const place = { name, root, inItems: false };
    if (type.kind !== 'array') return this.readItem(type, place, [this.row]);

    const { cx } = this;
    const column = { ...place, isList: true, nullable: type.missing !== undefined };
    const count = cx.op(itemCount(column), this.row, 0);
    let item: ItemLayout | undefined;
    const fill = (): Value => {
      const array = cx.op(arrayOf);
      array.name = name;
      cx.for(0, count, (index) => {
        const [value, layout] = this.readItem(type.element, { ...place, inItems: true }, [this.row, index]);
        item = layout;
        cx.op(push, array, value);
      });
      return array;
    };
    // The range of a null list may be anything, so it is not filled.
    const list = column.nullable ? cx.choose(cx.op(loadIsNull(column), this.row), () => missingOf(type), fill) : fill();
    this.columns.push(column);
    return [list, { kind: 'list', item: item as ItemLayout }];
  }

  private readItem(type: ValueType, place: Omit<Column, 'nullable'>, at: Value[]): [Value, ItemLayout] {
    if (type.kind !== 'record') return this.readLeaf(type, place, at);
    const fields = type.fields.map((field, position) =>
      this.readLeaf(field.type, { ...place, name: field.name, field: position }, at),
    );
    const keys = type.fields.map((field) => field.name);
    const record = this.cx.instruction(
      objectOf(keys),
      fields.map(([value]) => value),
    );
    const column = { ...place, nullable: type.missing !== undefined };
    this.columns.push(column);
    return [this.orMissing(record, type, column, at), { kind: 'record', fields: fields.map(([, layout]) => layout) }];
  }

  private readLeaf(type: ValueType, place: Omit<Column, 'nullable'>, at: Value[]): [Value, LeafLayout] {
    const { cx } = this;
    const { kind } = type;
    const layout = kind === 'number' || kind === 'boolean' || kind === 'date' ? kind : 'value';
    const column: Column = { ...place, layout, nullable: type.missing !== undefined };
    this.columns.push(column);
    // The layout is read from the column, which may yet turn out to be unread.
    const leaf = {
      get kind(): LeafLayout['kind'] {
        return column.layout as LeafLayout['kind'];
      },
    };
    if (layout !== 'value') {
      const cell = cx.op(load(column), ...at);
      return [this.orMissing(layout === 'date' ? cx.op(newDate, cell) : cell, type, column, at), leaf];
    }
    const nulls = type.missing === undefined ? 0 : type.missing === 'null' ? Kind.Null : Kind.Undefined;
    const cell = cx.op(loadValue(column, KINDS[kind] | nulls, missingOf(type)), ...at);
    return [KINDS[kind] & ~PRIMITIVE ? cx.op(privateCopy, cell) : cell, leaf];
  }

  private orMissing(value: Value, type: ValueType, column: Column, at: Value[]): Value {
    if (!column.nullable) return value;
    return this.cx.op(select, this.cx.op(loadIsNull(column), ...at), missingOf(type), value);
  }
}
