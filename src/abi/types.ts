/** The two type languages that the compiler and the runtime share. Both are stored in built modules. */

/** The type of a column that a UDF returns: Spark's DDL as data. Every column and field may hold nulls. */
export type ColumnType =
  | { readonly kind: 'boolean' | 'tinyint' | 'smallint' | 'int' | 'bigint' | 'uint64' | 'float' | 'double' }
  | { readonly kind: 'date' | 'timestamp' | 'timestamp_us' | 'timestamp_ns' | 'timestamp_ntz' | 'binary' }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  /** With `labels` the column is dictionary-encoded. They come from the checker, so an assertion can add to them. */
  | { readonly kind: 'string'; readonly labels?: readonly string[] }
  | { readonly kind: 'array'; readonly element: ColumnType }
  | { readonly kind: 'map'; readonly key: ColumnType; readonly value: ColumnType }
  /** Written from an object by field name, or from an array by position. */
  | { readonly kind: 'struct'; readonly fields: readonly ColumnField[] }
  /** The type of the column that was bound to the type parameter `name`, or the type that holds its exact sum. */
  | { readonly kind: 'generic'; readonly name: string; readonly summed?: true }
  /** A struct like `{ ...row, rank }`. A name keeps its first place, and a field's own type wins over a spread's. */
  | { readonly kind: 'extended'; readonly parts: readonly (ColumnField | Spread)[] };

/** The fields of the struct that was bound to the type parameter `spread`. */
export interface Spread {
  readonly spread: string;
  readonly without: readonly string[];
}

export interface ColumnField {
  readonly name: string;
  readonly type: ColumnType;
}

/** The JavaScript value that a parameter, or a part of one, expects. */
export type ValueType = ValueShape & {
  /** What a null cell is passed as (`null` if the type has both). Absent when the type accepts neither. */
  readonly missing?: 'null' | 'undefined';
};

export type ValueShape =
  | { readonly kind: 'number' | 'bigint' | 'boolean' | 'string' | 'date' | 'bytes' }
  | { readonly kind: 'array'; readonly element: ValueType }
  /** An object with exactly these fields, in this order, bound by name. */
  | { readonly kind: 'record'; readonly fields: readonly ValueField[] }
  /** An array with one element per field, bound by position. */
  | { readonly kind: 'tuple'; readonly fields: readonly ValueField[] }
  | { readonly kind: 'map'; readonly key: ValueType; readonly value: ValueType }
  /** `Record<string, V>`. */
  | { readonly kind: 'dictionary'; readonly value: ValueType }
  /**
   * The column's natural JavaScript value: for a type parameter (`name`), `unknown`, `any` or a mixed union. With
   * `stored` it is a value that holds all of the cell, as `storedGetter` gives it.
   */
  | { readonly kind: 'generic'; readonly name?: string; readonly stored?: true };

export interface ValueField {
  readonly name: string;
  readonly type: ValueType;
}

export interface Parameter {
  readonly name: string;
  readonly type: ValueType;
  /** The call may leave it out. Such a parameter's type always has `missing`. */
  readonly optional: boolean;
  /** A rest parameter: `type` is that of each remaining argument. */
  readonly rest?: boolean;
}
