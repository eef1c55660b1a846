/** A function of arrays called on groups and frames, against the naive way: gather the rows, then call it. */
import { isDeepStrictEqual } from 'node:util';
import type { ValueType } from '../abi/types.js';
import { type Call, call, lit, type Query, query } from '../runtime/index.js';
import { type Column, tableOf } from './columns.js';
import { argumentOf, isRefused, type Outcome, type PlainFunction } from './oracle.js';
import type { Sampler } from './samples.js';
import {
  type Expectation,
  expectedOutcome,
  RESULT,
  type Rows,
  resultCells,
  type Subject,
  type Trial,
} from './trial.js';

export interface GroupRow {
  readonly key: number;
  readonly order: number;
  /** One per type that was asked for. */
  readonly cells: readonly unknown[];
}

type Frame = readonly [unit: 'rows' | 'range', start: number, end: number];

const BY_KEY = { partitionBy: ['key'] };
const NUMBER: ValueType = { kind: 'number' };
/** The largest groups have enough frames of one length to fill SIMD lanes and leave a tail. */
export const GROUP_SIZES = [45, 1, 2, 3, 4, 5, 8, 23];
/** Sliding, growing and shrinking. */
const FRAMES: readonly Frame[] = [
  ['rows', -2, 0],
  ['rows', -Infinity, 0],
  ['rows', 0, Infinity],
];
const MORE_FRAMES: readonly Frame[] = [
  ['rows', -4, 5],
  ['rows', 1, 2],
  ['range', -3, 1],
  ['range', -Infinity, 0],
];

/** Groups of uneven size, shuffled together. Some have no nulls and no edge values, so that fast paths are taken. */
export function sampleGroups(sampler: Sampler, types: readonly ValueType[], nullAnywhere: boolean): GroupRow[] {
  const rows: GroupRow[] = [];
  for (let key = 0; rows.length < sampler.count / 2; key++) {
    const wildness = key === 0 ? 0 : sampler.wildness();
    const cellOf = (type: ValueType): unknown =>
      type.missing || (nullAnywhere && key > 0) ? sampler.nullable(type, wildness) : sampler.present(type, wildness);
    for (let size = Math.min(sampler.longest, GROUP_SIZES[key % GROUP_SIZES.length]); size > 0; size--) {
      const row = { key, order: sampler.random.below(30), cells: types.map(cellOf) };
      rows.splice(sampler.random.below(rows.length + 1), 0, row);
    }
  }
  return rows;
}

/** The arrays of each row of arguments, side by side, make a group. */
function givenGroups(rows: Rows, types: readonly ValueType[]): GroupRow[] {
  return rows.flatMap((row, key) => {
    const arrays = row.map((cell, at) => (types[at].kind === 'array' ? ((cell ?? []) as unknown[]) : undefined));
    const length = Math.min(...arrays.map((array) => array?.length ?? Infinity));
    return Array.from({ length }, (_, order) => ({ key, order, cells: arrays.map((array) => array?.[order] ?? null) }));
  });
}

/** In order of first appearance. */
export function groupsOf(rows: readonly GroupRow[]): GroupRow[][] {
  const groups = new Map<number, GroupRow[]>(rows.map(({ key }) => [key, []]));
  for (const row of rows) groups.get(row.key)?.push(row);
  return [...groups.values()];
}

export function groupTrials(subject: Subject): Trial[] {
  const { types, udf } = subject;
  if (!types.some(({ kind }) => kind === 'array')) return [];
  const itemTypes = types.map((type) => (type.kind === 'array' ? type.element : NUMBER));
  const rows = subject.input('groups', (sampler) =>
    subject.rows ? givenGroups(subject.rows, types) : sampleGroups(sampler, itemTypes, true),
  );
  const use = new GroupUse(subject, itemTypes, rows);
  const windows = (frames: readonly Frame[]): Trial[] => frames.map((frame) => use.window(frame));
  const trials = [use.aggregate(), ...windows(FRAMES)];
  if (!subject.brief) trials.push(use.wholeTable(rows), use.wholeTable([]), use.partition(), ...windows(MORE_FRAMES));
  if (udf.returns?.kind === 'array') trials.push(use.transform());
  return trials;
}

/** Every array parameter is fed by a column, and every other by a literal. */
class GroupUse {
  private readonly literals: readonly unknown[];

  constructor(
    private readonly subject: Subject,
    private readonly itemTypes: readonly ValueType[],
    private readonly rows: readonly GroupRow[],
  ) {
    this.literals = this.chooseLiterals();
  }

  aggregate(): Trial {
    return {
      use: 'aggregate',
      expectations: groupsOf(this.rows).map((group) => this.groupExpectation(group)),
      plan: (compiled) =>
        this.source(this.rows)
          .groupBy('key')
          .agg({ [RESULT]: this.call(compiled) }),
    };
  }

  wholeTable(rows: readonly GroupRow[]): Trial {
    return {
      use: `aggregate of ${rows.length === 0 ? 'no rows' : 'the table'}`,
      expectations: [this.expectation(rows, () => true)],
      plan: (compiled) => this.source(rows).agg({ [RESULT]: this.call(compiled) }),
    };
  }

  partition(): Trial {
    const groups = new Map(groupsOf(this.rows).map((group) => [group[0].key, this.groupExpectation(group)]));
    return {
      use: 'partition',
      expectations: this.rows.map(({ key }) => groups.get(key) as Expectation),
      plan: (compiled) => this.withResult(this.call(compiled).over(BY_KEY)),
    };
  }

  window(frame: Frame): Trial {
    const [unit, start, end] = frame;
    const use = `frames of ${unit} ${start} to ${end}`;
    const frames = this.subject.input(use, () => framesOf(this.rows, frame));
    const spec = { ...BY_KEY, orderBy: ['order'], [unit]: [start, end] };
    return {
      use,
      expectations: frames.map((members, index) => this.expectation(members, (error) => error.row === index)),
      plan: (compiled) => this.withResult(this.call(compiled).over(spec)),
    };
  }

  transform(): Trial {
    const groups = groupsOf(this.rows);
    return {
      use: 'transform',
      expectations: groups.map((group) => {
        const expectation = this.groupExpectation(group);
        return { ...expectation, outcome: this.spread(expectation.outcome, group) };
      }),
      plan: (compiled) => this.withResult(this.call(compiled).transform(BY_KEY)),
      read: (result) => {
        const cells = resultCells(result);
        return groups.map((group) => group.map((row) => cells[this.rows.indexOf(row)]));
      },
    };
  }

  /** A transform's results go back to the rows that it was given, and the others get null. */
  private spread(outcome: Outcome, group: readonly GroupRow[]): Outcome {
    const kept = this.kept(group);
    if (kept.length === 0) return { value: group.map(() => null) };
    if (!('value' in outcome)) return outcome;
    const { value } = outcome;
    if (!Array.isArray(value) || value.length !== kept.length) return { unfit: value };
    return { value: group.map((row) => value[kept.indexOf(row)] ?? null) };
  }

  /** A literal that the function rejects would leave only errors to compare, so a few are tried. */
  private chooseLiterals(): readonly unknown[] {
    const { types, rows, input } = this.subject;
    const candidates =
      rows?.slice(0, 40) ??
      input('literals', (sampler) => Array.from({ length: 40 }, () => types.map((type) => sampler.present(type, 0))));
    const ordinary = this.rows.filter(({ key }) => key === 0);
    const works = (literals: readonly unknown[]): boolean =>
      'value' in expectedOutcome(this.subject, this.argumentsFor(ordinary, literals));
    return candidates.find(works) ?? candidates[0];
  }

  private kept(rows: readonly GroupRow[]): GroupRow[] {
    const refuses = (row: GroupRow): boolean =>
      this.subject.types.some((type, at) => type.kind === 'array' && isRefused(row.cells[at], type.element));
    return rows.filter((row) => !refuses(row));
  }

  private argumentsFor(rows: readonly GroupRow[], literals: readonly unknown[]): unknown[] {
    const kept = this.kept(rows);
    return this.subject.types.map(({ kind }, at) =>
      kind === 'array' ? kept.map((row) => row.cells[at]) : literals[at],
    );
  }

  private expectation(rows: readonly GroupRow[], owns: Expectation['owns']): Expectation {
    const args = this.argumentsFor(rows, this.literals);
    return { args, outcome: expectedOutcome(this.subject, args), owns };
  }

  private groupExpectation(group: readonly GroupRow[]): Expectation {
    return this.expectation(group, (error) => isDeepStrictEqual(error.key, { key: group[0].key }));
  }

  private withResult(value: Call): Query {
    return this.source(this.rows).withColumn(RESULT, value);
  }

  private call(compiled: PlainFunction): Call {
    const args = this.subject.types.map((type, at) =>
      type.kind === 'array' ? `arg${at}` : lit(argumentOf(this.literals[at], type)),
    );
    return call(compiled, ...args);
  }

  private source(rows: readonly GroupRow[]): Query {
    const columns = (): Column[] => [
      { name: 'key', type: NUMBER, cells: rows.map(({ key }) => key) },
      { name: 'order', type: NUMBER, cells: rows.map(({ order }) => order) },
      ...this.itemTypes.map((type, at) => ({ name: `arg${at}`, type, cells: rows.map(({ cells }) => cells[at]) })),
    ];
    return query(this.subject.input(`table of ${rows.length} grouped rows`, () => tableOf(columns(), 'sliced')));
  }
}

/** The rows in each row's frame. */
function framesOf(rows: readonly GroupRow[], [unit, start, end]: Frame): GroupRow[][] {
  const partitions = new Map(groupsOf(rows).map((group) => [group[0].key, group.sort((a, b) => a.order - b.order)]));
  return rows.map((current) => {
    const partition = partitions.get(current.key) ?? [];
    const position = partition.indexOf(current);
    return partition.filter((row, at) => {
      const distance = unit === 'rows' ? at - position : row.order - current.order;
      return distance >= start && distance <= end;
    });
  });
}
