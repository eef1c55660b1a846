/** The baseline: each function is called on values from Arrow's `get()`, and its results go to a builder. */
import * as arrow from 'apache-arrow';
import { columnOf } from '../arrow.js';
import type { Job } from '../cases.js';
import * as udfs from '../workloads.udf.js';
import { arrowRunner, type Contender } from './contender.js';

type Run = (input: arrow.Table, frame: number) => arrow.Table;

const DOUBLE = new arrow.Float64();
const TEXT = new arrow.Utf8();

function build(type: arrow.DataType, length: number, cellAt: (row: number) => unknown): arrow.Vector {
  const builder = arrow.makeBuilder({ type, nullValues: [null] });
  for (let row = 0; row < length; row++) builder.append(cellAt(row));
  return builder.finish().toVector();
}

function perRow<Args extends unknown[]>(fn: (...args: Args) => unknown, type: arrow.DataType, takesNull = false): Run {
  return (input) => {
    const columns = input.schema.names.map((name) => columnOf(input, String(name)));
    const out = build(type, input.numRows, (row) => {
      const args = columns.map((column) => column.get(row));
      return args[0] === null && !takesNull ? null : fn(...(args as Args));
    });
    return new arrow.Table({ out });
  };
}

interface Group {
  readonly rows: number[];
  readonly xs: number[];
  readonly ys: number[];
}

function gather(input: arrow.Table, xAt: (row: number) => number | null, y?: arrow.Vector | null): Map<unknown, Group> {
  const keys = columnOf(input, 'key');
  const groups = new Map<unknown, Group>();
  for (let row = 0; row < input.numRows; row++) {
    const x = xAt(row);
    if (x === null) continue;
    const key = keys.get(row);
    let group = groups.get(key);
    if (!group) {
      group = { rows: [], xs: [], ys: [] };
      groups.set(key, group);
    }
    group.rows.push(row);
    group.xs.push(x);
    if (y) group.ys.push(y.get(row));
  }
  return groups;
}

function gatherColumns(input: arrow.Table): Map<unknown, Group> {
  const x = columnOf(input, 'x');
  return gather(input, (row) => x.get(row), input.getChild('y'));
}

function aggregated(
  input: arrow.Table,
  groups: Map<unknown, Group>,
  fn: (xs: number[], ys: number[]) => unknown,
): arrow.Table {
  const entries = [...groups];
  return new arrow.Table({
    key: build(columnOf(input, 'key').type, entries.length, (index) => entries[index][0]),
    out: build(DOUBLE, entries.length, (index) => fn(entries[index][1].xs, entries[index][1].ys)),
  });
}

function perGroup(fn: (xs: number[], ys: number[]) => unknown): Run {
  return (input) => aggregated(input, gatherColumns(input), fn);
}

function transformed(fn: (xs: number[]) => number[]): Run {
  return (input) => {
    const cells = new Array<number | null>(input.numRows).fill(null);
    for (const { rows, xs } of gatherColumns(input).values()) {
      for (const [index, value] of fn(xs).entries()) cells[rows[index]] = value;
    }
    return new arrow.Table({ out: build(DOUBLE, input.numRows, (row) => cells[row]) });
  };
}

function rolling(fn: (xs: number[]) => unknown): Run {
  return (input, frame) => {
    const [x, keys] = [columnOf(input, 'x'), columnOf(input, 'key')];
    const histories = new Map<unknown, (number | null)[]>();
    const out = build(DOUBLE, input.numRows, (row) => {
      const key = keys.get(row);
      const history = histories.get(key) ?? [];
      if (history.push(x.get(row)) === 1) histories.set(key, history);
      const cells = history.slice(-frame);
      return fn(x.nullCount > 0 ? cells.filter((cell) => cell !== null) : (cells as number[]));
    });
    return new arrow.Table({ out });
  };
}

function pipeline(input: arrow.Table): arrow.Table {
  const [x, y] = [columnOf(input, 'x'), columnOf(input, 'y')];
  const groups = gather(input, (row) => {
    const amount = x.get(row);
    if (amount === null) return null;
    const local = udfs.converted(udfs.net(amount, udfs.fee(amount)), y.get(row));
    return udfs.isMaterial(local) ? udfs.clamped(udfs.robustScore(local, 100, 250)) : null;
  });
  return aggregated(input, groups, udfs.sum);
}

const JOBS: Record<Job, Run> = {
  'plus-one': perRow(udfs.plusOne, DOUBLE),
  'robust-score': perRow(udfs.robustScore, DOUBLE),
  fee: perRow(udfs.fee, DOUBLE),
  'risk-band': perRow(udfs.riskBand, TEXT, true),
  'delay-band': perRow(udfs.delayBand, TEXT),
  'normal-cdf': perRow(udfs.normalCdf, DOUBLE),
  haversine: perRow(udfs.haversine, DOUBLE),
  domain: perRow(udfs.domain, TEXT),
  'domain-regex': perRow(udfs.domainRegex, TEXT),
  category: perRow(udfs.category, TEXT),
  pipeline,
  'weighted-mean': perGroup(udfs.weightedMean),
  cosine: perGroup(udfs.cosine),
  median: perGroup(udfs.median),
  'subtract-mean': transformed(udfs.subtractMean),
  winsorize: transformed(udfs.winsorize),
  'rolling-mean': rolling(udfs.mean),
  'rolling-max': rolling(udfs.max),
  'rolling-median': rolling(udfs.median),
  ema: rolling(udfs.ema),
};

export const rowWise: Contender = ({ job, frame = Infinity }, input) => arrowRunner(() => JOBS[job](input, frame));
