/** Feeds a function's parameters from the columns of the user's table that have their names. */
import { Field, type RecordBatch } from 'apache-arrow';
import type { Parameter, ValueType } from '../abi/types.js';
import { matchName } from '../io/base/names.js';
import type { ReadOptions } from '../io/base/request.js';
import { openInput } from '../io/read/input.js';
import { getterOf } from '../runtime/arrow/getter.js';
import { describeType, familyOf } from '../runtime/arrow/kinds.js';
import { canFeed, describeValueType } from '../runtime/plan/compatibility.js';
import { GROUP_SIZES } from './group-trials.js';
import type { Rows } from './trial.js';

export interface DataSource {
  readonly path: string;
  readonly read: ReadOptions;
  /** The column for each parameter or field that isn't named like it. */
  readonly columns: readonly (readonly [parameter: string, column: string])[];
  readonly limit?: number;
}

/** The function and the table don't go together. */
export class Mismatch extends Error {}

export interface ArgumentBatch {
  readonly rows: Rows;
  /** How many rows of the table it holds. */
  readonly count: number;
}

/** Gives the cell of a row, or `UNFIT`. */
type CellReader = (row: number) => unknown;

const UNFIT = Symbol('a cell that the parameter refuses');
const BATCH_ROWS = 2000;

export async function* readArguments(
  source: DataSource,
  parameters: readonly Parameter[],
): AsyncGenerator<ArgumentBatch> {
  const wanted = parameters.flatMap(({ name, type }) => {
    const item = type.kind === 'array' ? type.element : type;
    return [{ name, type: item }, ...(item.kind === 'record' ? item.fields : [])];
  });
  const boundTo = (name: string): string => source.columns.findLast(([parameter]) => parameter === name)?.[1] ?? name;
  const input = await openInput(source.path, {
    ...source.read,
    expects: (column, names) => wanted.find(({ name }) => matchName(boundTo(name), names) === column)?.type,
  }).catch(async (error: Error) => {
    // If the file opens when nothing is expected of it, then it is only this function that it doesn't suit.
    await openInput(source.path, { ...source.read, expects: () => undefined });
    throw new Mismatch(error.message);
  });
  let left = source.limit ?? Infinity;
  for await (const batch of input.batches()) {
    const readers = new ParameterBinder(batch, boundTo).bind(parameters);
    for (let start = 0; start < batch.numRows && left > 0; start += BATCH_ROWS) {
      const count = Math.min(BATCH_ROWS, batch.numRows - start, left);
      left -= count;
      yield batchOf(readers, start, start + count);
    }
    if (left === 0) return;
  }
}

interface ArgumentReader {
  readonly read: CellReader;
  /** An array parameter on a column of single values takes several rows at once. */
  readonly gathers: boolean;
}

class ParameterBinder {
  constructor(
    private readonly batch: RecordBatch,
    private readonly boundTo: (name: string) => string,
  ) {}

  private columnOf(name: string): string | undefined {
    return matchName(this.boundTo(name), this.batch.schema.names.map(String));
  }

  bind(parameters: readonly Parameter[]): ArgumentReader[] {
    const readers: ArgumentReader[] = [];
    for (const { name, type, optional, rest } of parameters) {
      if ((optional || rest) && this.columnOf(name) === undefined) break;
      const column = this.batch.getChild(this.columnOf(name) ?? name);
      const gathers = type.kind === 'array' && (!column || familyOf(column.type) !== 'list');
      readers.push({ gathers, read: gathers ? this.strictReader(name, type.element) : this.reader(name, type) });
    }
    return readers;
  }

  private strictReader(name: string, type: ValueType): CellReader {
    const read = this.reader(name, type);
    return (row) => read(row) ?? (type.missing ? null : UNFIT);
  }

  private reader(name: string, type: ValueType): CellReader {
    const column = this.columnOf(name);
    if (column === undefined && type.kind === 'record') {
      const fields = type.fields.map((field) => [field.name, this.strictReader(field.name, field.type)] as const);
      return (row) => {
        const entries = fields.map(([field, read]) => [field, read(row)]);
        return entries.some(([, cell]) => cell === UNFIT) ? UNFIT : Object.fromEntries(entries);
      };
    }
    if (column === undefined && type.missing === 'undefined') return () => null;
    if (column === undefined)
      throw new Mismatch(`no column is named ${this.boundTo(name)}; choose one with --bind ${name}=<column>`);
    const [data] = this.batch.getChild(column)?.data ?? [];
    const wanted = cellType(type);
    if (!canFeed(new Field(name, data.type), wanted, () => true)) {
      throw new Mismatch(
        `the column ${column} is ${describeType(data.type)}, but ${name} is ${describeValueType(wanted)}`,
      );
    }
    const get = getterOf(data, { ...wanted, missing: 'null' }, name);
    return (row) => {
      try {
        return get(row);
      } catch {
        return UNFIT;
      }
    };
  }
}

/** The type that reads a column as cells: whatever is missing is `null`, and a type parameter is a number. */
function cellType(type: ValueType): ValueType {
  const missing = type.missing && 'null';
  switch (type.kind) {
    case 'generic':
      return { kind: 'number', missing };
    case 'array':
      return { ...type, missing, element: cellType(type.element) };
    case 'map':
    case 'dictionary':
      return { ...type, missing, value: cellType(type.value) };
    case 'record':
    case 'tuple':
      return { ...type, missing, fields: type.fields.map((field) => ({ ...field, type: cellType(field.type) })) };
    default:
      return { ...type, missing };
  }
}

function batchOf(readers: readonly ArgumentReader[], start: number, end: number): ArgumentBatch {
  const all = Array.from({ length: end - start }, (_, at) => readers.map(({ read }) => read(start + at)));
  const cells = all.filter((row) => !row.includes(UNFIT));
  if (!readers.some(({ gathers }) => gathers)) return { rows: cells, count: cells.length };
  const rows: unknown[][] = [];
  for (let first = 0; first < cells.length; ) {
    const group = cells.slice(first, first + GROUP_SIZES[rows.length % GROUP_SIZES.length]);
    rows.push(readers.map(({ gathers }, at) => (gathers ? group.map((row) => row[at]) : group[0][at])));
    first += group.length;
  }
  return { rows, count: cells.length };
}
