/** Binds a UDF to arguments of DuckDB's types, each read in the Arrow type that suits its parameter. */
import type { DuckDBType } from '@duckdb/node-api';
import { type DataType, Field, Int64, Uint64, Utf8 } from 'apache-arrow';
import type { ValueType } from '../../abi/types.js';
import type { Udf } from '../../runtime/api/udf.js';
import type { ColumnRef } from '../../runtime/arrow/batch.js';
import { familyOf, fieldsOf, withFields } from '../../runtime/arrow/kinds.js';
import { entryType } from '../../runtime/arrow/nulls.js';
import { bindCall } from '../../runtime/plan/bind.js';
import type { Binding } from '../../runtime/plan/planned-call.js';
import { Scope } from '../../runtime/plan/scope.js';
import { api } from './bindings.js';
import { arrowTypeOf, duckTypeOf, HUGE_AS_WIDE, standingFor } from './types.js';

const Id = api.DuckDBTypeId;

interface Bound {
  readonly refs: readonly ColumnRef[];
  readonly binding: Binding;
}

type Retype = (origin: DuckDBType, parameter: ValueType) => DataType | undefined;

export function bindArguments(udf: Udf, types: readonly DuckDBType[]): Bound {
  const bind = (columns: readonly DataType[]): Bound => {
    const refs = columns.map((type, i) => ({ name: `argument ${i + 1}`, type }));
    const computation = { udf, args: refs.map(({ name }) => name), target: 'result' };
    return { refs, binding: bindCall(computation, 'scalar', new Scope([...refs])) };
  };
  const parameters = udf.compiled?.parameters ?? [];
  const declared = types.map((type, i) =>
    fitted(arrowTypeOf(type, HUGE_AS_WIDE), (parameters[i] ?? parameters.at(-1))?.type, udf, timeAsText),
  );
  // Only a binding tells whether a generic value is looked at.
  const bound = bind(declared);
  const read = declared.map((type, i) => fitted(type, bound.binding.args[i].type, udf, hugeAsInteger));
  return read.every((type, i) => type === declared[i]) ? bound : bind(read);
}

const timeAsText: Retype = ({ typeId }, { kind }) =>
  typeId === Id.TIME_NS && kind === 'string' ? new Utf8() : undefined;

/** As a decimal it would be rounded to a `number`, where an integer is refused, or is a `bigint`. */
const hugeAsInteger: Retype = ({ typeId }, parameter) => {
  const isNumeric = parameter.kind === 'number' || (parameter.kind === 'generic' && !parameter.stored);
  if (isNumeric && typeId === Id.HUGEINT) return new Int64();
  return isNumeric && typeId === Id.UHUGEINT ? new Uint64() : undefined;
};

/** Retypes the leaves, and spells fields as the parameter does: SQL's names ignore letter case, and a UDF's don't. */
function fitted(type: DataType, parameter: ValueType | undefined, udf: Udf, retype: Retype): DataType {
  if (parameter === undefined) return type;
  const fields = fieldsOf(type);
  if (fields.length === 0) {
    const leaf = retype(duckTypeOf(type), parameter);
    return leaf ? standingFor(duckTypeOf(type), leaf) : type;
  }
  const constraint = udf.compiled?.constraints?.find(({ name }) => 'name' in parameter && name === parameter.name);
  const known =
    familyOf(type) !== 'struct' ? [] : 'fields' in parameter ? parameter.fields : (constraint?.fields ?? []);
  const children = fields.map((field, i) => {
    const meant =
      known.find(({ name }) => name === field.name) ??
      known.find(({ name }) => name.toLowerCase() === field.name.toLowerCase());
    const name = parameter.kind === 'tuple' ? field.name : (meant?.name ?? field.name);
    const part = fitted(field.type, partOf(parameter, meant?.type, i), udf, retype);
    return name === field.name && part === field.type ? field : new Field(name, part, field.nullable);
  });
  if (children.every((child, i) => child === fields[i])) return type;
  return standingFor(duckTypeOf(type), withFields(type, children));
}

function partOf(parameter: ValueType, named: ValueType | undefined, position: number): ValueType | undefined {
  switch (parameter.kind) {
    case 'generic':
      return { kind: 'generic', stored: parameter.stored };
    case 'array':
      return parameter.element;
    case 'record':
      return named;
    case 'tuple':
      return parameter.fields[position]?.type;
    default:
      return entryType(parameter);
  }
}
