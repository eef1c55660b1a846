import type { ValueType } from '../abi/types.js';
import { call, lit, query } from '../runtime/index.js';
import { type Column, type Shape, tableOf } from './columns.js';
import { expectedOutcome, RESULT, type Rows, type Subject, type Trial } from './trial.js';

const PRIMITIVES: ReadonlySet<ValueType['kind']> = new Set(['number', 'bigint', 'boolean', 'string']);

export function scalarTrials(subject: Subject): Trial[] {
  const { types, udf } = subject;
  const rows =
    subject.rows ?? subject.input('rows', (sampler) => Array.from({ length: sampler.count }, () => sampler.row(types)));
  const trials = [columnTrial('scalar', subject, rows, 'sliced')];
  if (udf.kernels?.ascii) trials.push(asciiTrial(subject, rows));
  if (subject.brief) return trials;
  const complete = rows.filter((row) => !row.includes(null));
  trials.push(
    columnTrial('scalar with no nulls', subject, complete, 'whole'),
    columnTrial('scalar on no rows', subject, [], 'whole'),
  );
  if (types.some(({ kind }) => kind === 'string')) {
    trials.push(columnTrial('scalar on dictionaries', subject, rows, 'dictionary'));
  }
  const required = udf.parameters.filter(({ optional, rest }) => !optional && !rest).length;
  if (required > 0 && required < types.length) {
    const shorter = { ...subject, types: types.slice(0, required) };
    trials.push(columnTrial('scalar with arguments left out', shorter, rows, 'sliced'));
  }
  if (types.length > 1 && PRIMITIVES.has(types[types.length - 1].kind)) {
    const literals = [null, ...complete.slice(0, 2).map((row) => row.at(-1))];
    trials.push(...literals.map((literal) => literalTrial(subject, rows, literal)));
  }
  const [first] = types;
  if (types.length === 1 && first.kind === 'record') trials.push(rowTrial(subject, first, rows));
  return trials;
}

function columnsOf(types: readonly ValueType[], rows: Rows): Column[] {
  return types.map((type, index) => ({ name: `arg${index}`, type, cells: rows.map((row) => row[index]) }));
}

function columnTrial(use: string, subject: Subject, rows: Rows, shape: Shape): Trial {
  const columns = columnsOf(subject.types, rows);
  const names = columns.map(({ name }) => name);
  return trialOf(use, subject, rows, columns, shape, names);
}

/** The `ascii` kernel leaves a whole block to the loop if many of its rows have other characters. */
function asciiTrial(subject: Subject, mixed: Rows): Trial {
  const rows = mixed.map((row) => row.map(inAscii));
  const kept = rows.map((row) => 'value' in expectedOutcome(subject, row));
  const input: Subject['input'] = (name, make) => subject.input(`${name}, of rows ${kept.map(Number).join('')}`, make);
  const returning = rows.filter((_, row) => kept[row]);
  return columnTrial('scalar on ASCII text', { ...subject, input }, returning, 'sliced');
}

function inAscii(cell: unknown): unknown {
  if (typeof cell === 'string')
    return cell.replace(/\P{ASCII}/gu, (other) => String.fromCharCode(other.charCodeAt(0) & 127));
  if (cell === null || Object.getPrototypeOf(cell) !== Object.prototype) return cell;
  return Object.fromEntries(Object.entries(cell as object).map(([name, field]) => [name, inAscii(field)]));
}

function literalTrial(subject: Subject, rows: Rows, literal: unknown): Trial {
  const columns = columnsOf(subject.types.slice(0, -1), rows);
  const fixed = rows.map((row) => [...row.slice(0, -1), literal]);
  const args = [...columns.map(({ name }) => name), lit(literal)];
  return trialOf('scalar with a literal', subject, fixed, columns, 'sliced', args);
}

function rowTrial(subject: Subject, { fields }: ValueType & { kind: 'record' }, rows: Rows): Trial {
  const records = rows.flatMap(([record]) => (record === null ? [] : [record as object]));
  const columns = fields.map((field) => ({ ...field, cells: records.map((row) => Reflect.get(row, field.name)) }));
  const wrapped = records.map((record) => [record]);
  return trialOf('scalar on the row', subject, wrapped, columns.toReversed(), 'sliced', []);
}

function trialOf(
  use: string,
  subject: Subject,
  rows: Rows,
  columns: readonly Column[],
  shape: Shape,
  args: readonly (string | ReturnType<typeof lit>)[],
): Trial {
  const { types, input } = subject;
  // A function of no arguments still needs rows to run on.
  const filler: Column = { name: '$row', type: { kind: 'number' }, cells: rows.map((_, row) => row) };
  const table = input(`${use}, in ${columns.length} columns`, () => tableOf([filler, ...columns], shape));
  return {
    use,
    expectations: rows.map((row, index) => ({
      args: row.slice(0, types.length),
      outcome: expectedOutcome(subject, row),
      owns: (error) => error.row === index,
    })),
    plan: (compiled) => query(table).withColumn(RESULT, call(compiled, ...args)),
  };
}
