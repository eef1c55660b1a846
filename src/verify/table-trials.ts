/** A function from rows to rows, called per group, per batch, or once on all the batches. */
import type { Table } from 'apache-arrow';
import type { ColumnType, ValueField, ValueType } from '../abi/types.js';
import { query } from '../runtime/index.js';
import { batchRanges, type Column, rowsOf, tableOf } from './columns.js';
import { type GroupRow, groupsOf, sampleGroups } from './group-trials.js';
import { argumentOf, type Outcome, outcomeOf } from './oracle.js';
import type { Sampler } from './samples.js';
import type { Rows, Subject, Trial } from './trial.js';

type Row = Record<string, unknown>;
type RowsFunction = (rows: never) => object;

const GROUP_NUMBER: ValueField = { name: '$key', type: { kind: 'number' } };

export function tableTrials(subject: Subject): Trial[] {
  const { types, udf } = subject;
  const [rows, key] = types;
  const out = udf.returns?.kind === 'array' ? udf.returns.element : udf.returns;
  if (rows?.kind !== 'array' || rows.element.kind !== 'record' || (out && out.kind !== 'struct')) return [];
  if (udf.form === 'async-generator' || types.length > 2 || (key && key.kind !== 'record')) return [];

  const keys = key?.fields ?? [GROUP_NUMBER];
  const fields = [...keys, ...rows.element.fields.filter(({ name }) => !keys.some((field) => field.name === name))];
  const groups = subject.input('records', (sampler) =>
    subject.rows ? givenRecords(subject.rows, keys) : sampleRecords(sampler, fields, keys),
  );
  const returns: ColumnType | undefined = out && { kind: 'array', element: out };
  // A generic row has every column of the table, and so the keys too.
  const [{ type: declared }] = udf.parameters;
  const isGeneric = declared.kind === 'array' && declared.element.kind === 'generic';
  const given = isGeneric ? types.with(0, { ...rows, element: { ...rows.element, fields } }) : types;
  const use = { subject, types: given, fields, returns };
  if (udf.form === 'generator') return [batchTrial(use, groups.flat())];
  return key ? applyTrials(use, groups, keys) : [...applyTrials(use, groups, keys), batchTrial(use, groups.flat())];
}

interface TableUse {
  readonly subject: Subject;
  /** Of the plain call's arguments. */
  readonly types: readonly ValueType[];
  /** Of the input table. */
  readonly fields: readonly ValueField[];
  /** Of the rows that one call gives. */
  readonly returns: ColumnType | undefined;
}

/** Groups of rows, each with a key of its own. */
function sampleRecords(sampler: Sampler, fields: readonly ValueField[], keys: readonly ValueField[]): Row[][] {
  const types = fields.map(({ type }) => type);
  const recordOf = ({ key, cells }: GroupRow): Row =>
    Object.fromEntries(fields.map(({ name, type }, at) => [name, at < keys.length ? keyCell(type, key) : cells[at]]));
  const groups = groupsOf(sampleGroups(sampler, types, false));
  const distinct = keys.every(({ type }) => type.kind === 'boolean') ? groups.filter(([{ key }]) => key < 2) : groups;
  return distinct.map((group) => group.map(recordOf));
}

/** The first argument of each row is a group. Its key is made up, so that it is a group of its own. */
function givenRecords(rows: Rows, keys: readonly ValueField[]): Row[][] {
  const groups = rows.map(([records]) => (records ?? []) as Row[]).filter((records) => records.length > 0);
  const distinct = keys.every(({ type }) => type.kind === 'boolean') ? groups.slice(0, 2) : groups;
  return distinct.map((records, key) => {
    const cells = Object.fromEntries(keys.map(({ name, type }) => [name, keyCell(type, key)]));
    return records.map((record) => ({ ...record, ...cells }));
  });
}

function keyCell({ kind }: ValueType, key: number): unknown {
  if (kind === 'string') return `group ${key}`;
  if (kind === 'bigint') return BigInt(key);
  if (kind === 'boolean') return key % 2 === 0;
  return kind === 'date' ? new Date(key) : key;
}

/** A failed group leaves no mark in the result, so each is run alone and the rest together. */
function applyTrials(use: TableUse, groups: readonly Row[][], keys: readonly ValueField[]): Trial[] {
  const trialOf = (chosen: readonly Row[][]): Trial => ({
    use: 'table per group',
    expectations: [{ args: chosen, outcome: joined(chosen.map((rows) => callOn(use, rows))), owns: () => true }],
    plan: (compiled) =>
      query(tableFor(use, `groups ${chosen.map((rows) => groups.indexOf(rows))}`, interleaved(chosen)))
        .groupBy(...keys.map(({ name }) => name))
        .apply(compiled as RowsFunction),
    read: (result) => [rowsOf(result)],
  });
  const failing = groups.filter((rows) => !('value' in callOn(use, rows)));
  const passing = groups.filter((rows) => !failing.includes(rows));
  return [passing, [], ...failing.map((rows) => [rows])].map(trialOf);
}

function batchTrial(use: TableUse, all: readonly Row[]): Trial {
  const { types } = use;
  const { plain, udf } = use.subject;
  const batchesOf = (rows: readonly Row[]): Row[][] =>
    batchRanges(rows.length, 'sliced').map(([start, end]) => rows.slice(start, end));
  const outcomeFor = (rows: readonly Row[]): Outcome => {
    if (udf.form === 'function') return joined(batchesOf(rows).map((batch) => callOn(use, batch)));
    const batches = batchesOf(rows).map((batch) => argumentOf(batch, types[0]));
    return outcomeOf(() => [...(plain(batches) as Iterable<Row[]>)].flat(), use.returns);
  };
  // With one row there is one batch, whose failure is the whole result.
  const rows = 'value' in outcomeFor(all) ? all : all.slice(0, 1);
  return {
    use: 'table per batch',
    expectations: [{ args: batchesOf(rows), outcome: outcomeFor(rows), owns: () => true }],
    plan: (compiled) =>
      query(tableFor(use, `batches of ${rows.length} rows`, rows)).mapBatches(compiled as RowsFunction),
    read: (result) => [rowsOf(result)],
  };
}

function callOn({ subject: { plain }, types, returns }: TableUse, rows: readonly Row[]): Outcome {
  const args = types.map((type, at) => argumentOf(at === 0 ? rows : rows[0], type));
  return outcomeOf(() => [plain(...args) ?? []].flat(), returns);
}

function joined(outcomes: readonly Outcome[]): Outcome {
  const rows = outcomes.flatMap((outcome) => ('value' in outcome ? (outcome.value as Row[]) : []));
  return outcomes.find((outcome) => !('value' in outcome)) ?? { value: rows };
}

/** Deals the rows out in turn, which keeps the order of the groups and of the rows in each. */
function interleaved(groups: readonly Row[][]): Row[] {
  const placed = groups.flatMap((rows) => rows.map((row, turn) => ({ row, turn })));
  return placed.sort((a, b) => a.turn - b.turn).map(({ row }) => row);
}

function tableFor({ subject, fields }: TableUse, name: string, rows: readonly Row[]): Table {
  const columnOf = (field: ValueField): Column => ({ ...field, cells: rows.map((row) => row[field.name]) });
  return subject.input(name, () => tableOf(fields.map(columnOf), 'sliced'));
}
