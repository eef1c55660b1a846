/** Which columns and literals can feed which parameters. */
import { type DataType, type Decimal, type Field, Type } from 'apache-arrow';
import type { ValueType } from '../../abi/types.js';
import { Inferred } from '../arrow/inferred.js';
import { type Family, familyOf, fieldsOf, valueTypeOf } from '../arrow/kinds.js';
import { entryType, fieldIndices } from '../arrow/nulls.js';
import { fieldOf, isRecord } from '../arrow/values.js';

const SOURCES: Record<Exclude<ValueType['kind'], 'generic'>, readonly Family[]> = {
  number: ['integer', 'float', 'decimal', 'instant', 'span'],
  bigint: ['integer', 'span'],
  boolean: ['boolean'],
  string: ['text', 'decimal'],
  date: ['instant'],
  bytes: ['bytes'],
  array: ['list', 'map'],
  record: ['struct'],
  tuple: ['struct'],
  map: ['map'],
  dictionary: ['map'],
};

type Generic = ValueType & { kind: 'generic' };

/** `takes` is asked about each column that meets a generic type. A type that isn't known yet passes. */
export function canFeed(source: Field, type: ValueType, takes: (type: Generic, source: Field) => boolean): boolean {
  if (type.kind === 'generic') return takes(type, source);
  const column = source.type;
  const family = familyOf(column);
  if (family === 'null' || column instanceof Inferred) return true;
  if (!SOURCES[type.kind].includes(family)) return type.kind === 'bigint' && isWhole(valueTypeOf(column));
  const fields = fieldsOf(column);
  if (type.kind === 'record' || type.kind === 'tuple') {
    if (type.kind === 'tuple' && fields.length > type.fields.length) return false;
    return fieldIndices(column, type).every((index, i) => {
      const field = type.fields[i].type;
      return index < 0 ? mayBeLeftOut(field) : canFeed(fields[index], field, takes);
    });
  }
  const itemType = type.kind === 'array' ? type.element : entryType(type);
  return itemType === undefined || canFeed(fields[0], itemType, takes);
}

/** A timestamp is a whole number of nanoseconds. */
function isWhole(type: DataType): boolean {
  return type.typeId === Type.Timestamp || (type.typeId === Type.Decimal && (type as Decimal).scale === 0);
}

/** Whether a field needs no column. One that merely allows null does, so that a misspelling is noticed. */
export function mayBeLeftOut(field: ValueType): boolean {
  return field.missing === 'undefined';
}

/** Ordered so that the worst of a value's parts is the greatest. */
export const Fit = { Fits: 0, UnacceptedNull: 1, Misfit: 2 } as const;

export function literalFit(value: unknown, type: ValueType): number {
  if (value === null || value === undefined) return type.missing ? Fit.Fits : Fit.UnacceptedNull;
  const all = <T>(parts: readonly T[], fitOf: (part: T, i: number) => number): number =>
    parts.reduce((worst: number, part, i) => Math.max(worst, fitOf(part, i)), Fit.Fits);
  const fitsIf = (condition: boolean): number => (condition ? Fit.Fits : Fit.Misfit);
  switch (type.kind) {
    case 'generic':
      return Fit.Fits;
    case 'date':
      return fitsIf(value instanceof Date && !Number.isNaN(value.getTime()));
    case 'bytes':
      return fitsIf(value instanceof Uint8Array);
    case 'array':
      return Array.isArray(value) ? all([...value], (item) => literalFit(item, type.element)) : Fit.Misfit;
    case 'tuple':
      return Array.isArray(value) ? all(type.fields, (field, i) => fieldFit(value[i], field.type)) : Fit.Misfit;
    case 'record':
      return isRecord(value)
        ? all(type.fields, (field) => fieldFit(fieldOf(value, field.name), field.type))
        : Fit.Misfit;
    case 'map':
      return value instanceof Map
        ? all([...value], (entry) => literalFit(entry, entryType(type) as ValueType))
        : Fit.Misfit;
    case 'dictionary':
      return isRecord(value) ? all(Object.values(value), (item) => literalFit(item, type.value)) : Fit.Misfit;
    default:
      return fitsIf(typeof value === type.kind);
  }
}

function fieldFit(value: unknown, type: ValueType): number {
  return value === undefined && !type.missing ? Fit.Misfit : literalFit(value, type);
}

/** The type as TypeScript spells it. */
export function describeValueType(type: ValueType): string {
  return type.missing && type.kind !== 'generic' ? `${describeShape(type)} | ${type.missing}` : describeShape(type);
}

function describeShape(type: ValueType): string {
  switch (type.kind) {
    case 'date':
      return 'Date';
    case 'bytes':
      return 'Uint8Array';
    case 'array':
      return type.element.missing ? `(${describeValueType(type.element)})[]` : `${describeShape(type.element)}[]`;
    case 'record':
      return `{ ${type.fields.map((field) => `${field.name}: ${describeValueType(field.type)}`).join('; ')} }`;
    case 'tuple':
      return `[${type.fields.map((field) => describeValueType(field.type)).join(', ')}]`;
    case 'map':
      return `Map<${describeValueType(type.key)}, ${describeValueType(type.value)}>`;
    case 'dictionary':
      return `Record<string, ${describeValueType(type.value)}>`;
    case 'generic':
      return type.name ?? 'unknown';
    default:
      return type.kind;
  }
}
