/**
 * Decides what a generic parameter is given. A value that the function only moves is read as it is stored, or in a table
 * UDF not at all. One that it may look at is natural, and traced to its cell if that has more digits.
 */
import { type DataType, type Field, Int32, Type } from 'apache-arrow';
import { partsOf, typeParameters } from '../../abi/ddl.js';
import type { GenericUse } from '../../abi/format.js';
import type { ValueField, ValueType } from '../../abi/types.js';
import { type ColumnRef, fieldOfColumn } from '../arrow/batch.js';
import { NATURAL, naturalType, STORED } from '../arrow/getter.js';
import { Inferred } from '../arrow/inferred.js';
import { contains, familyOf, fieldsOf } from '../arrow/kinds.js';
import { DecimalLedger, type Tracked } from '../arrow/ledger.js';
import { isWideDecimal } from '../arrow/rounding.js';
import { type Carrier, writtenRow } from './carrier.js';
import { canFeed } from './compatibility.js';
import type { Reading } from './losses.js';
import { type Generics, hasInferred, listed, returnsOf } from './output.js';
import type { Binding, BoundArgument } from './planned-call.js';

type Generic = ValueType & { kind: 'generic' };

/** How deep in a parameter a type is. The compiler follows generic values down to the fields of a list's items. */
type Depth = 'root' | 'item' | 'field';

export function planReadings(binding: Binding, generics: Generics): Binding {
  const ledger = new DecimalLedger();
  const planners = binding.args.map((_, index) => new ArgumentPlanner(binding, index, ledger));
  const carrier = binding.use === 'table' ? planners[0]?.planCarrier(generics) : undefined;
  const args = planners.map((planner) => planner.plan());
  const readings = planners.flatMap((planner) => planner.readings);
  const planned = { ...binding, args, readings, ledger: planners.some(({ tracks }) => tracks) ? ledger : undefined };
  if (binding.output.type instanceof Inferred) binding.output.type.sources.offer(readings.flatMap(candidatesOf));
  if (carrier === undefined) return planned;
  const { resultType, cellType } = listed(writtenRow(carrier));
  return { ...planned, carrier, resultType, output: { ...binding.output, type: cellType } };
}

/** The columns whose types an inferred field of the same name may keep. */
function candidatesOf({ ref, isField, isGeneric }: Reading): Field[] {
  if (!isGeneric) return [];
  const field = fieldOfColumn(ref);
  return isField ? [field] : familyOf(field.type) === 'struct' ? fieldsOf(field.type) : [];
}

class ArgumentPlanner {
  readonly readings: Reading[] = [];
  /** Whether it notes decimals in the ledger. */
  tracks = false;
  private readonly argument: BoundArgument;
  private readonly declared: ValueType;
  /** What the function does with the generic values, unless it `inspects` them or that isn't known. */
  private readonly use: Exclude<GenericUse, string> | undefined;
  private readonly inspects: boolean;
  /** The fields that must be natural: those that are read, and those that the result declares beside a spread. */
  private readonly reads: ReadonlySet<string>;
  private carrier: Carrier | undefined;

  constructor(
    private readonly binding: Binding,
    index: number,
    private readonly ledger: DecimalLedger,
  ) {
    const { udf, args, resultType } = binding;
    this.argument = args[index];
    const { type, itemType } = this.argument;
    this.declared = itemType ?? type;
    const use = itemType && type.kind !== 'array' ? undefined : udf.compiled?.genericUses?.[index];
    this.inspects = use === 'inspected';
    // Only a column's own type can take its stored values back.
    this.use = use === 'inspected' || udf.declared || hasInferred(resultType) ? undefined : use;
    const returns = returnsOf(udf);
    const parts = (returns ? partsOf(returns) : []).flatMap((part) => (part.kind === 'extended' ? part.parts : []));
    this.reads = new Set([...(this.use?.reads ?? []), ...parts.flatMap((part) => ('name' in part ? part.name : []))]);
  }

  /** Only if the rows that go in are the rows that come out, and are nowhere else in the result. */
  planCarrier(generics: Generics): Carrier | undefined {
    const { declared: row, argument, binding } = this;
    const returns = returnsOf(binding.udf);
    const writes = this.use?.writes;
    if (row.kind !== 'generic' || argument.input.kind !== 'row' || !returns || !writes) return undefined;
    if (typeParameters(returns).filter((name) => name === row.name).length !== 1) return undefined;
    const { refs } = argument.input;
    const columns = fieldsOf((generics.get(row.name as string) as Field).type);
    const refsByField = new Map(columns.map((field, i) => [field, refs[i]]));
    const sources = fieldsOf((binding.output.encoded as Field).type).map((field) =>
      writes.includes(field.name) ? undefined : refsByField.get(field),
    );
    const touched = new Set([...this.reads, ...writes]);
    if (!sources.some(Boolean)) return undefined;
    let name = '#row';
    while (touched.has(name)) name = `#${name}`;
    const reference = { name, type: new Int32() };
    const given = [...refs.filter((ref) => touched.has(ref.name)), reference];
    const resultFields = fieldsOf(binding.output.type);
    this.carrier = { refs, given, reference, resultFields, sources, wholeRow: this.naturalRow(row, refs) };
    return this.carrier;
  }

  plan(): BoundArgument {
    const { argument, declared, carrier } = this;
    const { input, itemType } = argument;
    if (input.kind === 'literal') return argument;
    const read =
      input.kind === 'row'
        ? this.row(carrier?.given ?? input.refs)
        : this.column(input.refs[0], declared, (reading) =>
            this.read(declared, reading.ref.type, itemType ? 'item' : 'root', reading),
          );
    const planned = { ...argument, ...(itemType ? { itemType: read } : { type: read }) };
    // A carrier's rows are made whole from their references.
    if (carrier) return { ...planned, input: { kind: 'row', refs: carrier.given }, natural: read };
    if (this.use === undefined || !this.readings.some(({ isGeneric }) => isGeneric)) return planned;
    const isRow = input.kind === 'row' && declared.kind === 'generic';
    return { ...planned, natural: isRow ? this.naturalRow(declared, input.refs) : declared };
  }

  private row(refs: readonly ColumnRef[]): ValueType {
    const { declared } = this;
    if (declared.kind === 'generic') {
      const fields = refs.map((ref) => ({
        name: ref.name,
        type: this.column(ref, declared, (reading) => this.field(declared, fieldOfColumn(ref), reading)),
      }));
      return { kind: 'record', fields, missing: declared.missing };
    }
    const { kind, fields: own } = declared as ValueType & { kind: 'record' | 'tuple' };
    const fields = own.map(({ name, type }, position) => {
      const ref = kind === 'tuple' ? refs[position] : refs.find((each) => each.name === name);
      const read = (reading: Reading): ValueType =>
        this.read(type, kind === 'tuple' ? undefined : ref?.type, 'field', reading);
      return { name, type: ref ? this.column(ref, type, read) : type };
    });
    return { ...declared, kind, fields };
  }

  private column(ref: ColumnRef, type: ValueType, read: (reading: Reading) => ValueType): ValueType {
    const { name: parameter, input } = this.argument;
    const traits = { isField: input.kind === 'row', isGeneric: false, mayBeMoved: false };
    const reading: Reading = { ref, parameter, type, ...traits, rounded: 0, ambiguous: 0 };
    this.readings.push(reading);
    reading.type = read(reading);
    return reading.type;
  }

  /** `column` is undefined below the depth that the compiler follows. */
  private read(type: ValueType, column: DataType | undefined, depth: Depth, reading: Reading): ValueType {
    const deeper = (part: ValueType): ValueType => this.read(part, undefined, 'field', reading);
    const parts = column ? fieldsOf(column) : [];
    switch (type.kind) {
      case 'generic':
        if (type.stored) return type;
        return column ? this.generic(type, column, reading) : this.natural(type, reading.ref.type, false, reading);
      case 'array':
        return {
          ...type,
          element: this.read(type.element, depth === 'root' ? parts[0]?.type : undefined, 'item', reading),
        };
      case 'record': {
        const columnOf = ({ name }: ValueField): DataType | undefined =>
          depth === 'field' ? undefined : parts.find((part) => part.name === name)?.type;
        const read = (field: ValueField): ValueType => this.read(field.type, columnOf(field), 'field', reading);
        return { ...type, fields: type.fields.map((field) => ({ ...field, type: read(field) })) };
      }
      case 'tuple':
        return { ...type, fields: type.fields.map((field) => ({ ...field, type: deeper(field.type) })) };
      case 'map':
        return { ...type, key: deeper(type.key), value: deeper(type.value) };
      case 'dictionary':
        return { ...type, value: deeper(type.value) };
      default:
        return type;
    }
  }

  private generic(type: Generic, column: DataType, reading: Reading): ValueType {
    reading.isGeneric = true;
    if (this.use && !this.use.reads) return { ...type, stored: true };
    if (familyOf(column) !== 'struct')
      return this.natural(type, column, this.inspects || this.use !== undefined, reading);
    const fields = fieldsOf(column).map((field) => ({ name: field.name, type: this.field(type, field, reading) }));
    return { kind: 'record', fields, missing: type.missing };
  }

  private field(row: Generic, field: Field, reading: Reading): ValueType {
    reading.isGeneric = true;
    if (this.use && !this.reads.has(field.name)) return STORED;
    const constraint = this.constraintOn(row, field);
    if (constraint && constraint.kind !== naturalType(field.type).kind) return constraint;
    if (this.carrier?.sources.includes(reading.ref)) return NATURAL;
    return this.natural(
      NATURAL,
      field.type,
      this.inspects || this.use !== undefined || constraint !== undefined,
      reading,
    );
  }

  private natural(type: ValueType, column: DataType, isLookedAt: boolean, reading: Reading): ValueType {
    reading.mayBeMoved ||= !isLookedAt;
    const takesDecimals = (part: DataType): boolean => part.typeId === Type.Decimal || part instanceof Inferred;
    if (!contains(column, isWideDecimal) || !contains(this.binding.resultType, takesDecimals)) return type;
    this.tracks = true;
    return { ...type, ledger: this.ledger, tally: reading } as Tracked;
  }

  /** The type that the row's constraint gives a field, if it is a simple one that the column can feed. */
  private constraintOn(row: Generic, field: Field): ValueType | undefined {
    const constraint = this.binding.udf.compiled?.constraints?.find(({ name }) => name === row.name);
    const type = constraint?.fields.find(({ name }) => name === field.name)?.type;
    const isSimple = type && ['number', 'bigint', 'string', 'date'].includes(type.kind);
    return isSimple && canFeed(field, type, () => true) ? { ...type, missing: 'null' } : undefined;
  }

  /** A whole row, as the function expects it. */
  private naturalRow(row: Generic, refs: readonly ColumnRef[]): ValueType {
    const fields = refs.map((ref) => ({
      name: ref.name,
      type: this.constraintOn(row, fieldOfColumn(ref)) ?? NATURAL,
    }));
    return { kind: 'record', fields };
  }
}
