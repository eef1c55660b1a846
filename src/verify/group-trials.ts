/** A function of arrays called on groups and frames, against the naive way: gather the rows, then call it. */
import { isDeepStrictEqual } from 'node:util';
import type { Table, Vector } from 'apache-arrow';
import { call, lit, query, type UdfError } from '../runtime/index.js';
import type { ValueType } from '../runtime/types.js';
import { cellsOf, tableOf } from './columns.js';
import { argumentOf, isRefused, type Outcome, outcomeOf } from './oracle.js';
import type { Sampler } from './samples.js';
import type { Expectation, Subject, Trial } from './trial.js';

export interface GroupRow {
  readonly key: number;
  readonly order: number;
  /** One per type that was asked for. */
  readonly cells: readonly unknown[];
}

type Bounds = readonly [start: number, end: number];
type Frame = { readonly rows: Bounds } | { readonly range: Bounds };

const NUMBER: ValueType = { kind: 'number' };
/** The largest groups have enough frames of one length to fill SIMD lanes and leave a tail. */
const GROUP_SIZES = [45, 1, 2, 23, 3, 4, 5, 8];
const FRAMES: readonly Frame[] = [
  { rows: [-2, 0] },
  { rows: [-4, 5] },
  { rows: [1, 2] },
  { rows: [-Infinity, 0] },
  { rows: [0, Infinity] },
  { range: [-3, 1] },
  { range: [-Infinity, 0] },
];

/** Groups of uneven size, shuffled together. Some have no nulls and no edge values, so that fast paths are taken. */
export function sampleGroups(sampler: Sampler, types: readonly ValueType[], nullAnywhere: boolean): GroupRow[] {
  const rows: GroupRow[] = [];
  for (let key = 0; rows.length < sampler.count; key++) {
    const wildness = key === 0 ? 0 : sampler.wildness();
    const cellOf = (type: ValueType): unknown =>
      type.missing || (nullAnywhere && key > 0) ? sampler.nullable(type, wildness) : sampler.present(type, wildness);
    for (let size = GROUP_SIZES[key % GROUP_SIZES.length]; size > 0; size--) {
      const row = { key, order: sampler.random.below(30), cells: types.map(cellOf) };
      rows.splice(sampler.random.below(rows.length + 1), 0, row);
    }
  }
  return rows;
}

/** In order of first appearance. */
export function groupsOf(rows: readonly GroupRow[]): GroupRow[][] {
  return [...new Set(rows.map(({ key }) => key))].map((key) => rows.filter((row) => row.key === key));
}

export function groupTrials(subject: Subject): Trial[] {
  const { types, udf, sampler } = subject;
  if (!types.some(({ kind }) => kind === 'array')) return [];
  const itemTypes = types.map((type) => (type.kind === 'array' ? type.element : NUMBER));
  const rows = sampleGroups(sampler, itemTypes, true);
  const use = new GroupUse(subject, itemTypes, rows);
  const trials = [use.aggregate(), use.wholeTable(rows), use.wholeTable([]), use.partition()];
  trials.push(...FRAMES.map((frame) => use.window(frame)));
  if (udf.returns?.kind === 'array') trials.push(use.transform());
  return trials;
}

/** Every array parameter is fed by a column, and every other by a literal. */
class GroupUse {
  private readonly literals: unknown[];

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
      expectations: groupsOf(this.rows).map((group) => this.expectation(group, ownedByGroup(group))),
      plan: () => this.source(this.rows).groupBy('key').agg({ result: this.call() }),
      read: readResult,
    };
  }

  wholeTable(rows: readonly GroupRow[]): Trial {
    return {
      use: `aggregate of ${rows.length === 0 ? 'no rows' : 'the table'}`,
      expectations: [this.expectation(rows, () => true)],
      plan: () => this.source(rows).agg({ result: this.call() }),
      read: readResult,
    };
  }

  partition(): Trial {
    const groups = new Map(
      groupsOf(this.rows).map((rows) => [rows[0].key, this.expectation(rows, ownedByGroup(rows))]),
    );
    return {
      use: 'whole partition',
      expectations: this.rows.map(({ key }) => groups.get(key) as Expectation),
      plan: () => this.source(this.rows).withColumn('result', this.call().over({ partitionBy: ['key'] })),
      read: readResult,
    };
  }

  window(frame: Frame): Trial {
    const [start, end] = 'rows' in frame ? frame.rows : frame.range;
    const expectations = this.rows.map((current, index) => {
      const partition = this.rows.filter(({ key }) => key === current.key).sort((a, b) => a.order - b.order);
      const position = partition.indexOf(current);
      const members = partition.filter((row, at) => {
        const distance = 'rows' in frame ? at - position : row.order - current.order;
        return distance >= start && distance <= end;
      });
      return this.expectation(members, (error) => error.row === index);
    });
    const spec = { partitionBy: ['key'], orderBy: ['order'], ...frame };
    return {
      use: `frames of ${Object.keys(frame)[0]} ${start} to ${end}`,
      expectations,
      plan: () => this.source(this.rows).withColumn('result', this.call().over(spec)),
      read: readResult,
    };
  }

  transform(): Trial {
    const groups = groupsOf(this.rows);
    return {
      use: 'transform',
      expectations: groups.map((group) => {
        const expectation = this.expectation(group, ownedByGroup(group));
        return { ...expectation, outcome: this.spread(expectation.outcome, group) };
      }),
      plan: () => this.source(this.rows).withColumn('result', this.call().transform({ partitionBy: ['key'] })),
      read: (result) => {
        const cells = readResult(result);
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
  private chooseLiterals(): unknown[] {
    const { types, sampler } = this.subject;
    const candidates = Array.from({ length: 40 }, () => types.map((type) => sampler.present(type, 0)));
    const ordinary = this.rows.filter(({ key }) => key === 0);
    const works = (literals: unknown[]): boolean => 'value' in this.outcome(this.argumentsFor(ordinary, literals));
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

  private outcome(args: readonly unknown[]): Outcome {
    const { plain, types, udf } = this.subject;
    return outcomeOf(() => plain(...types.map((type, at) => argumentOf(args[at], type))), udf.returns);
  }

  private expectation(rows: readonly GroupRow[], owns: Expectation['owns']): Expectation {
    const args = this.argumentsFor(rows, this.literals);
    return { args, outcome: this.outcome(args), owns };
  }

  private call(): ReturnType<typeof call> {
    const args = this.subject.types.map((type, at) =>
      type.kind === 'array' ? `arg${at}` : lit(argumentOf(this.literals[at], type)),
    );
    return call(this.subject.compiled, ...args);
  }

  private source(rows: readonly GroupRow[]): ReturnType<typeof query> {
    const columns = [
      { name: 'key', type: NUMBER, cells: rows.map(({ key }) => key) },
      { name: 'order', type: NUMBER, cells: rows.map(({ order }) => order) },
      ...this.itemTypes.map((type, at) => ({ name: `arg${at}`, type, cells: rows.map(({ cells }) => cells[at]) })),
    ];
    return query(tableOf(columns, 'sliced'));
  }
}

function ownedByGroup([{ key }]: readonly GroupRow[]): (error: UdfError) => boolean {
  return (error) => isDeepStrictEqual(error.key, { key });
}

function readResult(result: Table): unknown[] {
  return cellsOf(result.getChild('result') as Vector);
}
