import { Null, type Schema } from 'apache-arrow';
import { nearest } from '../../common/nearest.js';
import { QueryError, showValue } from '../api/errors.js';
import type { ColumnRef } from '../arrow/batch.js';
import type { Name } from './operations.js';
import type { SharedOrder } from './window.js';

const MAX_LISTED = 20;

/** The columns that exist at one point of a query. */
export class Scope {
  private readonly temporaries = new Map<Name, ColumnRef>();
  /** An input may have several columns of one name. */
  private readonly indices = new Map<Name, number[]>();
  /** The partitionings and sorts that windows have asked of these rows. */
  orders: SharedOrder[] = [];

  /** In an `open` scope nothing tells which columns there are, so every name is a column of nulls. */
  constructor(
    readonly columns: ColumnRef[],
    readonly open = false,
  ) {
    for (const [i, { name }] of columns.entries()) this.indices.set(name, [...(this.indices.get(name) ?? []), i]);
  }

  static of(schema: Schema | undefined): Scope {
    return new Scope(schema?.fields.map((field) => ({ name: field.name, type: field.type, field })) ?? [], !schema);
  }

  /** The same rows, with these columns alone if they are given. */
  copy(columns?: ColumnRef[]): Scope {
    const copy = new Scope(columns ?? [...this.columns], this.open && !columns);
    for (const [name, ref] of this.temporaries) copy.temporaries.set(name, ref);
    copy.orders = [...this.orders];
    return copy;
  }

  refs(): ColumnRef[] {
    return [...this.columns, ...this.temporaries.values()];
  }

  has(name: string): boolean {
    return this.open || this.indices.has(name);
  }

  /** `user` is what reads the column, for messages. */
  read(name: Name, user: string): ColumnRef {
    const temporary = this.temporaries.get(name);
    if (temporary !== undefined) {
      this.temporaries.delete(name);
      return temporary;
    }
    if (typeof name !== 'string') throw new QueryError(`${user} takes column names, but was given ${showValue(name)}`);
    const found = this.indices.get(name) ?? [];
    if (found.length > 1)
      throw new QueryError(`${user} is ambiguous: ${found.length} columns are named ${showValue(name)}`);
    if (found.length === 1) return this.columns[found[0]];
    if (!this.open) throw new QueryError(`Unknown column ${showValue(name)} in ${user}. ${this.suggest(name)}`);
    return this.define(name, { name, type: new Null() });
  }

  define(name: Name, ref: ColumnRef): ColumnRef {
    const index = this.indices.get(name)?.[0];
    if (typeof name === 'symbol') this.temporaries.set(name, ref);
    else if (index === undefined) this.indices.set(name, [this.columns.push(ref) - 1]);
    else this.columns[index] = ref;
    return ref;
  }

  private suggest(name: string): string {
    const names = this.columns.map((ref) => ref.name);
    const guess = nearest(name, names);
    if (guess !== undefined) return `Did you mean ${showValue(guess)}?`;
    const listed = names.slice(0, MAX_LISTED).map((each) => showValue(each));
    return `The columns are: ${listed.join(', ') || 'none'}${names.length > MAX_LISTED ? ', …' : ''}`;
  }
}
