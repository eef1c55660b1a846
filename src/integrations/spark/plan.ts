/** A query as JSON, which is how Python sends it. */
import { showValue } from '../../runtime/errors.js';
import { type Argument, Call, lit, type Window } from '../../runtime/expression.js';
import type { Step } from '../../runtime/plan/operations.js';
import type { AnyFunction } from '../../runtime/udf.js';

/** What JSON has no form for is tagged. */
type JsonLiteral =
  | null
  | boolean
  | number
  | string
  | readonly JsonLiteral[]
  | { readonly tag: 'number' | 'bigint' | 'date' | 'bytes'; readonly text: string }
  | { readonly tag: 'record'; readonly fields: Readonly<Record<string, JsonLiteral>> };

/** An export, or with `factoryArgs` the closure that it returns. */
export interface Reference {
  readonly name: string;
  readonly factoryArgs?: readonly JsonLiteral[];
}

interface JsonCall {
  readonly udf: Reference;
  readonly args: readonly (string | { readonly literal: JsonLiteral } | JsonCall)[];
  /** A `Window` as a literal, since its frame may be infinite. */
  readonly window?: JsonLiteral;
}

export type JsonStep =
  | { readonly kind: 'withColumn'; readonly name: string; readonly value: JsonCall }
  | { readonly kind: 'filter'; readonly condition: JsonCall }
  | { readonly kind: 'select'; readonly names: readonly string[] }
  | { readonly kind: 'agg'; readonly keys: readonly string[]; readonly aggregates: Readonly<Record<string, JsonCall>> }
  | { readonly kind: 'apply'; readonly keys: readonly string[]; readonly udf: Reference }
  | { readonly kind: 'mapBatches'; readonly udf: Reference };

export class PlanReader {
  private readonly closures = new Map<string, AnyFunction>();

  constructor(private readonly exports: Readonly<Record<string, unknown>>) {}

  names(): string[] {
    return Object.keys(this.exports).filter((name) => typeof this.exports[name] === 'function');
  }

  /** A factory is called once in a process for each list of arguments. */
  function(reference: Reference): AnyFunction {
    const fn = this.exports[reference.name] as (...args: unknown[]) => unknown;
    if (reference.factoryArgs === undefined) return fn;
    const key = JSON.stringify(reference);
    const closure = this.closures.get(key) ?? fn(...reference.factoryArgs.map(literalOf));
    if (typeof closure !== 'function')
      throw new TypeError(`${reference.name} is not a UDF or a factory of UDFs: it returned ${showValue(closure)}`);
    this.closures.set(key, closure as AnyFunction);
    return closure as AnyFunction;
  }

  step(step: JsonStep): Step {
    switch (step.kind) {
      case 'withColumn':
        return { ...step, value: this.call(step.value) };
      case 'filter':
        return { ...step, condition: this.call(step.condition) };
      case 'select':
        return step;
      case 'agg':
        return { ...step, aggregates: mapValues(step.aggregates, (call) => this.call(call)) };
      case 'apply':
        return { kind: step.kind, keys: step.keys, fn: this.function(step.udf) };
      case 'mapBatches':
        return { kind: step.kind, fn: this.function(step.udf) };
    }
  }

  private call({ udf, args, window }: JsonCall): Call {
    const argumentOf = (arg: JsonCall['args'][number]): Argument =>
      typeof arg === 'string' ? arg : 'literal' in arg ? lit(literalOf(arg.literal)) : this.call(arg);
    return new Call(this.function(udf), args.map(argumentOf), window ? (literalOf(window) as Window) : undefined);
  }
}

function literalOf(value: JsonLiteral): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (!('tag' in value)) return value.map(literalOf);
  switch (value.tag) {
    case 'number':
      return Number(value.text);
    case 'bigint':
      return BigInt(value.text);
    case 'date':
      return new Date(value.text);
    case 'bytes':
      return new Uint8Array(Buffer.from(value.text, 'hex'));
    case 'record':
      return mapValues(value.fields, literalOf);
  }
}

function mapValues<From, To>(record: Readonly<Record<string, From>>, map: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value)]));
}
