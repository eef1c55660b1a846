/** Checks a call's arguments against the function's parameters. */
import { type DataType, Field, Struct } from 'apache-arrow';
import type { Parameter, ValueType } from '../../abi/types.js';
import { QueryError, showValue } from '../api/errors.js';
import type { Udf } from '../api/udf.js';
import { type ColumnRef, fieldOfColumn } from '../arrow/batch.js';
import { missingValue, NATURAL } from '../arrow/getter.js';
import { describeType, familyOf, isAlike, isReadable } from '../arrow/kinds.js';
import { canFeed, describeValueType, Fit, literalFit, mayBeLeftOut } from './compatibility.js';
import type { Computation, Name } from './operations.js';
import { outputTypes } from './output.js';
import type { Binding, BoundArgument, Input, Use } from './planned-call.js';
import { checkPremises } from './premises.js';
import { planReadings } from './readings.js';
import { Scope } from './scope.js';

export function bindCall({ udf, args, target }: Computation, use: Use, scope: Scope, isCondition = false): Binding {
  const binder = new Binder(udf, use, scope);
  const first = binder.parameter(0);
  if (args.length === 0 && first !== undefined && takesRow(udf, first, use))
    binder.bindRow(scope.columns, use !== 'scalar');
  else binder.checkArity(args.length);
  for (const argument of args) {
    if (typeof argument === 'object') binder.bindLiteral(argument.value);
    else binder.bindColumn(scope.read(argument, udf.name), use !== 'scalar');
  }
  if (use !== 'scalar' && !binder.args.some((argument) => argument.itemType)) {
    throw new QueryError(`${udf.name} is called on groups of rows, so at least one argument must be a column`);
  }
  return binder.finish(target, isCondition);
}

/** A table UDF takes the rows, and if it is applied to groups and has a second parameter, their `keys`. */
export function bindTable(udf: Udf, target: Name, keys: readonly ColumnRef[] | undefined, scope: Scope): Binding {
  const binder = new Binder(udf, 'table', scope, keys === undefined);
  const rows = binder.parameter(0);
  if (rows !== undefined && !isRowType(rows.type, 'table')) {
    throw new QueryError(
      `${udf.name} must take an array of rows, but "${rows.name}" is ${describeValueType(rows.type)}`,
    );
  }
  if (rows !== undefined) binder.bindRow(scope.columns, true);
  const key = binder.parameter(1);
  if (keys !== undefined && key !== undefined) {
    const whole = key.type.kind === 'record' || key.type.kind === 'tuple' || key.type.kind === 'generic';
    if (whole || keys.length !== 1) binder.bindRow(keys, false, new Scope([...keys]));
    else binder.bindColumn(keys[0], false);
  }
  return binder.finish(target, false);
}

function takesRow(udf: Udf, first: Parameter, use: Use): boolean {
  return udf.compiled ? !first.rest && isRowType(first.type, use) : udf.fn.length > 0;
}

function isRowType(type: ValueType, use: Use): boolean {
  const row = use === 'scalar' ? type : itemTypeFor(type);
  return row?.kind === 'record' || row?.kind === 'generic';
}

function itemTypeFor(type: ValueType): ValueType | undefined {
  return type.kind === 'array' ? type.element : type.kind === 'generic' ? NATURAL : undefined;
}

class Binder {
  readonly args: BoundArgument[] = [];
  private readonly generics = new Map<string, Field | undefined>();
  private alwaysNull = false;

  constructor(
    private readonly udf: Udf,
    private readonly use: Use,
    private readonly scope: Scope,
    allowsGenerator = false,
  ) {
    if (udf.form !== 'function' && !allowsGenerator) {
      throw new QueryError(`${udf.name} is a generator, so it can only be given to mapBatches`);
    }
  }

  /** A function that was not compiled takes anything, nulls included. */
  parameter(index: number): Parameter | undefined {
    const parameters = this.udf.compiled?.parameters;
    if (parameters === undefined) return { name: `argument ${index + 1}`, type: NATURAL, optional: true };
    const last = parameters.at(-1);
    return parameters[index] ?? (last?.rest ? last : undefined);
  }

  checkArity(count: number): void {
    const parameters = this.udf.compiled?.parameters;
    if (parameters === undefined) return;
    const min = parameters.findLastIndex((parameter) => !parameter.optional && !parameter.rest) + 1;
    const max = parameters.at(-1)?.rest ? Infinity : parameters.length;
    if (count >= min && count <= max) return;
    const expected = min === max ? `${min}` : max === Infinity ? `at least ${min}` : `${min} to ${max}`;
    const noun = (max === Infinity ? min : max) === 1 ? 'argument' : 'arguments';
    const names = parameters.map((parameter) => parameter.name).join(', ');
    throw new QueryError(`${this.udf.name}(${names}) takes ${expected} ${noun}, but was given ${count}`);
  }

  bindLiteral(given: unknown): void {
    const { name, type } = this.next();
    const value = this.udf.compiled ? coerce(given, type) : given;
    const fit = literalFit(value, type);
    if (fit === Fit.Misfit)
      throw this.mismatch(`The literal ${showValue(given)} is ${describeLiteral(given)}`, name, type);
    this.alwaysNull ||= fit === Fit.UnacceptedNull;
    this.args.push({ name, type, input: { kind: 'literal', value } });
  }

  bindColumn(ref: ColumnRef, asArray: boolean): void {
    const { name, type } = this.next();
    const itemType = asArray ? itemTypeFor(type) : undefined;
    const subject = describeColumn(ref);
    if (asArray && itemType === undefined) {
      const hint = 'Aggregate the column first, or pass a literal if a constant is meant';
      throw this.mismatch(`${subject}, here an array for each group`, name, type, hint);
    }
    if (!this.accepts(fieldOfColumn(ref), itemType ?? type)) {
      const needsGroups = !asArray && type.kind === 'array' && familyOf(ref.type) !== 'list';
      throw this.mismatch(
        subject,
        name,
        type,
        needsGroups ? 'Use it in agg(), or with .over() or .transform()' : undefined,
      );
    }
    this.args.push({ name, type, itemType, input: { kind: 'column', refs: [ref] } });
  }

  /** A record takes the columns that it names from `scope`; any other type takes `all`. */
  bindRow(all: readonly ColumnRef[], asArray: boolean, scope: Scope = this.scope): void {
    const { name, type } = this.next();
    const itemType = asArray ? itemTypeFor(type) : undefined;
    const row = itemType ?? type;
    const input: Input = { kind: 'row', refs: row.kind === 'record' ? this.fieldColumns(row, name, scope) : [...all] };
    const struct = new Struct(input.refs.map(fieldOfColumn));
    if (!this.accepts(new Field(name, struct), row))
      throw this.mismatch(`The ${asArray ? 'row' : 'argument'} is ${describeType(struct)}`, name, row);
    this.args.push({ name, type, itemType, input });
  }

  finish(target: Name, isCondition: boolean): Binding {
    const { use, args, alwaysNull } = this;
    const { udf, captures } = checkPremises(this.udf);
    this.checkArity(args.length);
    const omitted = (udf.compiled?.parameters.slice(args.length) ?? []).map(
      ({ name, type }): BoundArgument => ({ name, type, input: { kind: 'literal', value: undefined } }),
    );
    const { resultType, cellType, encoded } = outputTypes(udf, use, this.generics, isCondition);
    const name = typeof target === 'string' ? target : (target.description as string);
    const output = { name, type: cellType, encoded };
    const binding = planReadings(
      { udf, captures, use, args, omitted, alwaysNull, resultType, output, readings: [] },
      this.generics,
    );
    for (const { ref, type, parameter } of binding.readings) {
      if (!canFeed(fieldOfColumn(ref), type, ({ stored }, source) => stored || isReadable(source.type)))
        throw this.mismatch(
          describeColumn(ref),
          parameter,
          type,
          'A compiled function can move it, but not look at it',
        );
    }
    return binding;
  }

  private next(): Parameter {
    return this.parameter(this.args.length) as Parameter;
  }

  private fieldColumns(row: Extract<ValueType, { kind: 'record' }>, parameter: string, scope: Scope): ColumnRef[] {
    const fields = row.fields.filter((field) => scope.has(field.name) || !mayBeLeftOut(field.type));
    return fields.map((field) => {
      const ref = scope.read(field.name, `the parameter "${parameter}" of ${this.udf.name}`);
      if (!this.accepts(fieldOfColumn(ref), field.type))
        throw this.mismatch(describeColumn(ref), `${parameter}.${field.name}`, field.type);
      return ref;
    });
  }

  private accepts(column: Field, type: ValueType): boolean {
    return canFeed(column, type, ({ name }, bound) => {
      if (name === undefined) return true;
      const earlier = this.generics.has(name) ? this.generics.get(name) : bound;
      this.generics.set(name, earlier && holdsAll(earlier.type, bound.type) ? earlier : undefined);
      return true;
    });
  }

  private mismatch(subject: string, parameter: string, type: ValueType, hint?: string): QueryError {
    const target = `the parameter "${parameter}" of ${this.udf.name}, which is ${describeValueType(type)}`;
    return new QueryError(`${subject}, so it can't feed ${target}${hint ? `. ${hint}` : ''}`);
  }
}

function holdsAll(type: DataType, other: DataType): boolean {
  return (familyOf(type) === 'text' && familyOf(other) === 'text') || isAlike(type, other);
}

function describeColumn({ name, type }: ColumnRef): string {
  const spelled = describeType(type);
  const inArrow = spelled === String(type) || spelled.includes('<') ? '' : ` (${type})`;
  return `The column ${showValue(name)} is ${spelled}${inArrow}`;
}

function describeLiteral(value: unknown): string {
  return Array.isArray(value) ? 'an array' : typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/** Converts a literal as a cell with the same value would be. */
function coerce(value: unknown, type: ValueType): unknown {
  if (value === null || value === undefined) return missingValue(type);
  if (type.kind === 'bigint' && Number.isSafeInteger(value)) return BigInt(value as number);
  if (type.kind === 'number' && typeof value === 'bigint' && Number.isSafeInteger(Number(value))) return Number(value);
  return value;
}
