/** A query as JSON, which is how Python sends it. */

import type { ValueType } from '../../abi/types.js';
import { memo } from '../../common/memo.js';
import type { ExactDecimal } from '../../kernels/exact-values.js';
import { showValue } from '../../runtime/api/errors.js';
import { type Argument, Call, lit, type Window } from '../../runtime/api/expression.js';
import { type AnyFunction, describeUdf } from '../../runtime/api/udf.js';
import { parseDecimal, survivesAsNumber } from '../../runtime/arrow/decimals.js';
import type { Step } from '../../runtime/plan/operations.js';

/** What JSON has no form for is tagged. A `decimal` has no exponent, and a `timestamp` is epoch nanoseconds. */
type JsonLiteral =
  | null
  | boolean
  | number
  | string
  | readonly JsonLiteral[]
  | { readonly tag: 'number' | 'bigint' | 'decimal' | 'date' | 'timestamp' | 'bytes'; readonly text: string }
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

const NANOS_PER_MS = 1_000_000n;

export class PlanReader {
  private readonly closures = new Map<string, AnyFunction>();

  constructor(
    private readonly exports: Readonly<Record<string, unknown>>,
    private readonly warn: (message: string) => void,
  ) {}

  names(): string[] {
    return Object.keys(this.exports).filter((name) => typeof this.exports[name] === 'function');
  }

  /** A factory is called once in a process for each list of arguments. */
  function(reference: Reference): AnyFunction {
    const { name, factoryArgs } = reference;
    const fn = this.exports[name] as (...args: unknown[]) => unknown;
    if (factoryArgs === undefined) return fn;
    return memo(this.closures, JSON.stringify(reference), () => {
      const closure = fn(...factoryArgs.map((arg) => this.literal(arg, name)));
      if (typeof closure === 'function') return closure as AnyFunction;
      throw new TypeError(`${name} is not a UDF or a factory of UDFs: it returned ${showValue(closure)}`);
    });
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
    const fn = this.function(udf);
    const parameters = describeUdf(fn).compiled?.parameters ?? [];
    const argumentOf = (arg: JsonCall['args'][number], i: number): Argument => {
      if (typeof arg === 'string') return arg;
      const type = (parameters[i] ?? parameters.at(-1))?.type;
      return 'literal' in arg ? lit(this.literal(arg.literal, udf.name, type)) : this.call(arg);
    };
    return new Call(fn, args.map(argumentOf), window ? (this.literal(window, udf.name) as Window) : undefined);
  }

  /** A decimal or a timestamp becomes what a cell would for a parameter of that `type`. */
  private literal(value: JsonLiteral, udf: string, type?: ValueType): unknown {
    if (typeof value !== 'object' || value === null) return value;
    const part = (item: JsonLiteral, key: string | number): unknown => this.literal(item, udf, partOf(type, key));
    if (!('tag' in value)) return value.map(part);
    const warn = (way: string): void =>
      this.warn(`A constant lost digits, being rounded for ${udf}. To keep every digit, take ${way}`);
    switch (value.tag) {
      case 'number':
        return Number(value.text);
      case 'bigint':
        return BigInt(value.text);
      case 'decimal': {
        const decimal = parseDecimal(value.text) as ExactDecimal;
        const { unscaled, scale } = decimal;
        if (type?.kind === 'string') return value.text;
        if (type?.kind === 'bigint' && unscaled % 10n ** BigInt(scale) === 0n) return unscaled / 10n ** BigInt(scale);
        if (!survivesAsNumber(decimal)) warn('a decimal as a string');
        return Number(value.text);
      }
      case 'date':
        return new Date(value.text);
      case 'timestamp': {
        const nanos = BigInt(value.text);
        if (type?.kind === 'bigint') return nanos;
        const fraction = ((nanos % NANOS_PER_MS) + NANOS_PER_MS) % NANOS_PER_MS;
        if (fraction > 0n) warn('a timestamp as a bigint of epoch nanoseconds');
        return new Date(Number((nanos - fraction) / NANOS_PER_MS));
      }
      case 'bytes':
        return new Uint8Array(Buffer.from(value.text, 'hex'));
      case 'record':
        return mapValues(value.fields, part);
    }
  }
}

function partOf(type: ValueType | undefined, key: string | number): ValueType | undefined {
  if (type?.kind === 'array') return type.element;
  if (type?.kind === 'dictionary') return type.value;
  return type && 'fields' in type ? type.fields.find(({ name }, i) => name === key || i === key)?.type : undefined;
}

function mapValues<From, To>(
  record: Readonly<Record<string, From>>,
  map: (value: From, name: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value, name)]));
}
