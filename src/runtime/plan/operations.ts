/** A query's steps with their nested calls taken out, each into a temporary column of its own. */
import { QueryError, showValue } from '../api/errors.js';
import type { Argument, Call, Literal, Window } from '../api/expression.js';
import { type AnyFunction, describeUdf, type Udf } from '../api/udf.js';
import { stateGuard } from './premises.js';

export type Step =
  | { readonly kind: 'withColumn'; readonly name: string; readonly value: Call }
  | { readonly kind: 'filter'; readonly condition: Call }
  | { readonly kind: 'select'; readonly names: readonly string[] }
  | { readonly kind: 'agg'; readonly keys: readonly string[]; readonly aggregates: Readonly<Record<string, Call>> }
  | ({ readonly kind: 'apply'; readonly keys: readonly string[] } & TableCall)
  | ({ readonly kind: 'mapBatches' } & TableCall);

interface TableCall {
  readonly fn: AnyFunction;
  /** Arguments after the function, which are a mistake. */
  readonly extra?: readonly unknown[];
}

/** A symbol names a temporary column, which is read once. */
export type Name = string | symbol;

export interface FlatCall {
  readonly udf: Udf;
  readonly args: readonly (Name | Literal)[];
}

export interface Computation extends FlatCall {
  readonly target: Name;
}

export type Operation =
  | ({ readonly kind: 'compute'; readonly window: Window | undefined; readonly isCondition: boolean } & Computation)
  | { readonly kind: 'filter'; readonly condition: Name }
  | { readonly kind: 'select'; readonly names: readonly string[] }
  | { readonly kind: 'agg'; readonly keys: readonly string[]; readonly aggregates: readonly Computation[] }
  | { readonly kind: 'apply'; readonly keys: readonly string[]; readonly udf: Udf; readonly target: Name }
  | { readonly kind: 'mapBatches'; readonly udf: Udf; readonly target: Name }
  /** Makes the fields of a table UDF's rows the only columns. */
  | { readonly kind: 'unpack'; readonly rows: Name };

export function flatten(steps: readonly Step[]): Operation[] {
  const operations: Operation[] = [];

  function flattenCall(call: Call, place: string): FlatCall {
    const udf = udfOf(call, place);
    return { udf, args: call.args.map((argument, i) => flattenArgument(argument, `Argument ${i + 1} of ${udf.name}`)) };
  }

  function flattenArgument(argument: Argument, place: string): Name | Literal {
    if (typeof argument === 'string' || argument?.kind === 'literal') return argument;
    if (isCall(argument)) return compute(argument, place);
    throw new QueryError(
      `${place} must be a column name, lit(value) or call(fn, ...), but it is ${showValue(argument)}`,
    );
  }

  function compute(call: Call, place: string, name?: string, isCondition = false): Name {
    const flat = flattenCall(call, place);
    const target = name ?? Symbol(`${flat.udf.name}(…)`);
    operations.push({ kind: 'compute', ...flat, target, window: call.window, isCondition });
    return target;
  }

  function flattenAgg(keys: readonly string[], outputs: Readonly<Record<string, Call>>): void {
    const aggregates: Computation[] = [];
    const afterwards: Operation[] = [];

    function add(call: Call, name?: string): Name {
      const udf = udfOf(call, 'agg');
      if (call.window)
        throw new QueryError(`${udf.name} is an aggregate here, so it can't have .${call.window.kind}()`);
      const target = name ?? Symbol(`${udf.name}(…)`);
      if (combinesAggregates(udf, call.args, keys)) {
        const args = call.args.map((argument) => (isCall(argument) ? add(argument) : argument));
        afterwards.push({ kind: 'compute', udf, args, target, window: undefined, isCondition: false });
      } else aggregates.push({ ...flattenCall(call, 'agg'), target });
      return target;
    }

    for (const [name, call] of Object.entries(outputs)) add(call, name);
    operations.push({ kind: 'agg', keys, aggregates }, ...afterwards);
    if (afterwards.length > 0) operations.push({ kind: 'select', names: [...keys, ...Object.keys(outputs)] });
  }

  for (const step of steps) {
    switch (step.kind) {
      case 'withColumn':
        if (typeof step.name !== 'string')
          throw new QueryError(`withColumn takes a name, but was given ${showValue(step.name)}`);
        compute(step.value, 'withColumn', step.name);
        break;
      case 'filter':
        operations.push({ kind: 'filter', condition: compute(step.condition, 'filter', undefined, true) });
        break;
      case 'select':
        operations.push(step);
        break;
      case 'agg':
        flattenAgg(step.keys, step.aggregates);
        break;
      default: {
        const target = Symbol('rows');
        const udf = describeUdf(step.fn);
        if (step.extra?.length) {
          const given = step.extra.map((value) => showValue(value)).join(', ');
          throw new QueryError(
            `${step.kind} takes only a function, so ${given} would not reach ${udf.name}. ` +
              `Use a factory that takes it and returns the function, as in ${step.kind}(makeFunction(${given}))`,
          );
        }
        operations.push({ ...step, udf, target }, { kind: 'unpack', rows: target });
      }
    }
  }
  return guardSharedState(operations);
}

export function callsIn(operations: readonly Operation[]): { udf: Udf }[] {
  return operations.flatMap((operation): readonly { udf: Udf }[] =>
    operation.kind === 'agg' ? operation.aggregates : 'udf' in operation ? [operation] : [],
  );
}

/** A kernel reads what it captures once, which won't do if a function in the same query may change it. */
function guardSharedState(operations: Operation[]): Operation[] {
  const calls = callsIn(operations);
  const guard = stateGuard(calls.map(({ udf }) => udf));
  for (const call of calls) call.udf = guard(call.udf);
  return operations;
}

function isCall(argument: Argument): argument is Call {
  return (argument as Call | undefined)?.kind === 'call';
}

function udfOf(call: Call, place: string): Udf {
  if (!isCall(call)) throw new QueryError(`${place} takes call(fn, ...), but was given ${showValue(call)}`);
  return describeUdf(call.fn);
}

/** In `agg`, a function that can take no group runs on the results of the calls inside it, as `round(mean(x))` does. */
function combinesAggregates({ compiled }: Udf, args: readonly Argument[], keys: readonly string[]): boolean {
  if (!compiled || compiled.parameters.some(({ type }) => type.kind === 'array' || type.kind === 'generic'))
    return false;
  const isPerGroup = (argument: Argument): boolean =>
    typeof argument === 'string' ? keys.includes(argument) : isCall(argument) || argument?.kind === 'literal';
  return args.some(isCall) && args.every(isPerGroup);
}
