/** From steps to a query, with each column name matched to a column. */
import { quote } from '../../io/base/errors.js';
import { findColumn, matchName } from '../../io/base/names.js';
import { Call, desc, lit, type Argument as QueryArgument } from '../../runtime/api/expression.js';
import { type AnyFunction, compiledOf } from '../../runtime/api/udf.js';
import type { Query } from '../../runtime/query.js';
import { UsageError } from '../base/failure.js';
import type { Argument, CallSyntax } from './calls.js';
import { rowFieldsOf, type Scope } from './scope.js';
import type { Step } from './steps.js';

/** The columns at one point of the query. `names` is undefined where only a UDF's results can tell. */
interface Columns {
  readonly table: string;
  readonly names: readonly string[] | undefined;
  /** One that is sure to be there, for counting rows. Of the input's, not all are read. */
  readonly any: string | undefined;
}

export function applySteps(source: Query, input: Columns, steps: readonly Step[], scope: Scope): Query {
  let query = source;
  let columns = input;
  const column = (name: string): string => (columns.names ? findColumn(columns.table, name, columns.names) : name);
  const leave = (step: Step, names: readonly string[] | undefined): void => {
    columns = { table: `the result of --${step.kind}`, names, any: names?.[0] };
  };

  function argumentOf(arg: Argument): QueryArgument {
    if (arg.kind === 'column') return column(arg.name);
    if (arg.kind === 'literal') return lit(arg.value);
    if (arg.kind === 'call') return callOf(arg);
    if (columns.any !== undefined) return columns.any;
    throw new UsageError(`count(*) knows no column of ${columns.table}: name one, as in countRows(id)`);
  }

  function callOf<T>(syntax: CallSyntax): Call<T> {
    const fn = scope.calledBy(syntax);
    if (syntax.args.length === 0) checkRowFields(fn);
    const call = new Call<T>(fn, syntax.args.map(argumentOf));
    if (!syntax.window) return call;
    const { kind, partitionBy, orderBy, frame } = syntax.window;
    const spec = {
      partitionBy: partitionBy.map(column),
      orderBy: orderBy.map(({ name, descending }) => (descending ? desc(column(name)) : column(name))),
    };
    return kind === 'over' ? call.over({ ...spec, ...frame }) : (call.transform(spec) as Call<T>);
  }

  /** The runtime would check too, but it knows only the columns that were read. */
  function checkRowFields(fn: AnyFunction): void {
    for (const { name, type } of rowFieldsOf(fn) ?? []) if (!type.missing) column(name);
  }

  for (const step of steps) {
    if (step.kind === 'with') {
      query = query.withColumn(step.name, callOf(step.call));
      const names = columns.names && [...new Set([...columns.names, step.name])];
      columns = { ...columns, names };
    } else if (step.kind === 'where') {
      query = query.filter(callOf(step.call));
    } else if (step.kind === 'select') {
      const names = step.names.map(column);
      query = query.select(...names);
      leave(step, names);
    } else if (step.kind === 'agg') {
      const keys = step.keys.map(column);
      const names = step.outputs.map(({ name }) => name);
      const repeated = names.find((name, index) => names.indexOf(name) < index);
      if (repeated !== undefined) throw new UsageError(`--agg names two columns ${quote(repeated)}`);
      query = query
        .groupBy(...keys)
        .agg(Object.fromEntries(step.outputs.map(({ name, call }) => [name, callOf(call)])));
      leave(step, [...keys, ...names]);
    } else {
      const fn = scope.calledBy(step.fn) as (rows: never) => object;
      checkRowFields(fn);
      query = step.kind === 'apply' ? query.groupBy(...step.keys.map(column)).apply(fn) : query.mapBatches(fn);
      leave(step, returnedNames(fn));
    }
  }
  return query;
}

function returnedNames(fn: AnyFunction): string[] | undefined {
  const type = compiledOf(fn)?.returns;
  const row = type?.kind === 'array' ? type.element : type;
  return row?.kind === 'struct' ? row.fields.map((field) => field.name) : undefined;
}

/** Gives a column the spelling that the steps have for it, where that differs only in letter case. */
export function respeller(spellings: ReadonlySet<string>, names: readonly string[]): (name: string) => string {
  const renames = new Map([...spellings].reverse().map((spelling) => [matchName(spelling, names), spelling]));
  return (name) => (spellings.has(name) ? name : (renames.get(name) ?? name));
}
