import { type RecordBatch, Table } from 'apache-arrow';
import type { Call } from './api/expression.js';
import type { AsyncOptions, CollectOptions } from './api/options.js';
import { execute } from './execute.js';
import { declaredSchema, type Source } from './operators/source.js';
import { explain } from './plan/explain.js';
import type { Step } from './plan/operations.js';
import { Run } from './run/run.js';
import { drive } from './run/stream.js';

type TableUdf = (rows: never, key: never) => object | null | undefined;
type BatchUdf = (rowsOrBatches: never) => object | null | undefined;

export interface GroupedQuery {
  /** One row per group: the keys, then a column for each aggregate. */
  agg(aggregates: Readonly<Record<string, Call>>): Query;
  /** The rows that `fn` returns for each group's rows and key. */
  apply(fn: TableUdf): Query;
}

/** A source and the steps to apply to it. Each method returns a new query, and nothing runs until it is collected. */
export class Query {
  constructor(
    private readonly source: Source,
    private readonly steps: readonly Step[],
  ) {}

  /** Adds a column, or replaces the one of that name. */
  withColumn(name: string, value: Call): Query {
    return this.followedBy({ kind: 'withColumn', name, value });
  }

  /** Keeps the rows for which the condition is true. */
  filter(condition: Call<boolean | null | undefined>): Query {
    return this.followedBy({ kind: 'filter', condition });
  }

  select(...names: string[]): Query {
    return this.followedBy({ kind: 'select', names });
  }

  groupBy(...keys: string[]): GroupedQuery {
    return {
      agg: (aggregates) => this.followedBy({ kind: 'agg', keys, aggregates }),
      apply: (fn, ...extra: unknown[]) => this.followedBy({ kind: 'apply', keys, fn, extra }),
    };
  }

  /** Aggregates the whole table into one row. */
  agg(aggregates: Readonly<Record<string, Call>>): Query {
    return this.groupBy().agg(aggregates);
  }

  /** Calls a table UDF on the rows of each batch, or an iterator UDF once on all the batches. */
  mapBatches(fn: BatchUdf, ...extra: never[]): Query {
    return this.followedBy({ kind: 'mapBatches', fn, extra });
  }

  /** Describes how each UDF would run, without reading any rows. */
  explain(): string {
    return explain(this.steps, declaredSchema(this.source));
  }

  collect(options: CollectOptions = {}): Table {
    return new Table([...execute(this.source, this.steps, new Run(options, 'sync'))] as RecordBatch[]);
  }

  async collectAsync(options: AsyncOptions = {}): Promise<Table> {
    const batches: RecordBatch[] = [];
    for await (const batch of this.batches(options)) batches.push(batch);
    return new Table(batches);
  }

  /** The result, as it is computed. There is always at least one batch, so an empty result has a schema too. */
  async *batches(options: AsyncOptions = {}): AsyncGenerator<RecordBatch, void, undefined> {
    yield* drive(execute(this.source, this.steps, new Run(options, 'async')), options.signal);
  }

  private followedBy(step: Step): Query {
    return new Query(this.source, [...this.steps, step]);
  }
}

/** Starts a query on an Arrow Table, or on an iterable or async iterable of RecordBatch. */
export function query(source: Source): Query {
  return new Query(source, []);
}
