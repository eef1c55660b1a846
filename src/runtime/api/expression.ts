/** What queries are written in: calls, literals and windows. */
import type { AnyFunction } from './udf.js';

export interface Literal<T = unknown> {
  readonly kind: 'literal';
  readonly value: T;
}

export interface Descending {
  readonly kind: 'descending';
  readonly column: string;
}

/** Negative is preceding, 0 is the current row, and `±Infinity` is unbounded. Both ends are included. */
export type Frame = readonly [start: number, end: number];

export interface TransformSpec {
  readonly partitionBy?: readonly string[];
  readonly orderBy?: readonly (string | Descending)[];
}

export type WindowSpec = TransformSpec &
  ({ readonly rows?: Frame; readonly range?: undefined } | { readonly range?: Frame; readonly rows?: undefined });

export interface Window {
  readonly kind: 'over' | 'transform';
  readonly spec: WindowSpec;
}

export type Argument = string | Literal | Call;

type ElementOf<T> = T extends readonly (infer Element)[] ? Element : T;

/** A call of a UDF, whose cells are of type `T`. */
export class Call<T = unknown> {
  readonly kind = 'call';
  declare private readonly cell: T;

  constructor(
    readonly fn: AnyFunction,
    readonly args: readonly Argument[],
    readonly window?: Window,
  ) {}

  /** Calls the function on each row's frame, with its column arguments as arrays. */
  over(spec: WindowSpec = {}): Call<T> {
    return new Call(this.fn, this.args, { kind: 'over', spec });
  }

  /** Calls the function on each partition, and gives each row its element of the returned array. */
  transform(spec: TransformSpec = {}): Call<ElementOf<T>> {
    return new Call(this.fn, this.args, { kind: 'transform', spec });
  }
}

/** What `lit` keeps of a type: arrays and objects come out readonly. */
type Frozen<T> = T extends AnyFunction | Date | Uint8Array | ReadonlyMap<unknown, unknown>
  ? T
  : T extends object
    ? { readonly [K in keyof T]: Frozen<T[K]> }
    : T;

type Arguments<P extends unknown[]> = { [K in keyof P]: string | Call | Literal<Frozen<P[K]> | null> };

/** No arguments at all, if the first parameter can take the row (or rows) and the others are optional. */
type RowArguments<P extends unknown[]> = P extends [infer First, ...infer Rest]
  ? [] extends Rest
    ? ElementOf<NonNullable<First>> extends number | bigint | boolean | string | Date | Uint8Array | null | undefined
      ? never
      : []
    : never
  : never;

/** A generic function's result is its column's type, which only the run knows. */
// biome-ignore lint/suspicious/noExplicitAny: it must be usable wherever a call is
type Result<R> = unknown extends R ? any : R;

/** An argument is a column name, `lit(value)` or another call. With none, the row's fields bind by name. */
export function call<F extends AnyFunction>(
  fn: F,
  ...args: Arguments<Parameters<F>> | RowArguments<Parameters<F>>
): Call<Result<ReturnType<F>>> {
  return new Call(fn, args as readonly Argument[]);
}

export function lit<const T>(value: T): Literal<T> {
  return { kind: 'literal', value };
}

/** Orders by a column from largest to smallest. Nulls still come last. */
export function desc(column: string): Descending {
  return { kind: 'descending', column };
}
