/** One block of calls, on any backend: the kernel first, then the original function for whatever it hands back. */
import type { Data } from 'apache-arrow';
import {
  type Cells,
  type Kernels,
  type Layout,
  type LeafCells,
  type ListCells,
  type RowKernel,
  Status,
} from '../../abi/format.js';
import { attempt } from '../../common/attempt.js';
import { lazy } from '../../common/lazy.js';
import type { Ranges } from '../../kernels/ranges.js';
import { showValue } from '../api/errors.js';
import { type Getter, UnreadableCell } from '../arrow/getter.js';
import { isList } from '../arrow/values.js';
import { Writer } from '../arrow/writer.js';
import type { PlannedCall } from '../plan/planned-call.js';
import type { CarriedColumns } from '../run/carried-columns.js';
import type { ArgumentSource } from './argument-sources.js';
import type { Compute } from './compute.js';
import type { Reporter } from './failures.js';
import { decodeAll } from './read-cells.js';
import { allocateResults, encodeResults, resultGetter } from './result-cells.js';
import type { RowStatus } from './status.js';

export interface Calls {
  readonly status: RowStatus;
  /** One for each argument, then one for each omitted parameter. */
  readonly sources: readonly ArgumentSource[];
  readonly reporter: Reporter;
  /** The rows that each call gets, unless it is scalar. */
  readonly ranges?: Ranges;
  /** Where results that are numbers should go. */
  readonly room?: Float64Array;
  /** Present if the site has a carrier. */
  readonly carried?: CarriedColumns;
}

/** The chunk may live in the caller's scratch scope. Rows that are null or failed are null in it. */
export function evaluate(site: PlannedCall, calls: Calls, compute: Compute | null): Data {
  const evaluation = new Evaluation(site, calls);
  if (site.alwaysNull) return new Writer(site.resultType).padTo(calls.status.count).build();
  if (compute !== null) return evaluation.byKernel(compute, site.bound?.kernels as Kernels);
  // The arrays of a whole block of groups or frames could be far larger than the table.
  return site.use === 'scalar' && !site.ledger ? evaluation.byRowKernel() : evaluation.rowByRow(null);
}

class Evaluation {
  private readonly getters = lazy(() => this.given().map((source) => source.getter(false)));
  private readonly naturalGetters = lazy(() => this.given().map((source) => source.getter(true)));

  constructor(
    private readonly site: PlannedCall,
    private readonly calls: Calls,
  ) {}

  byKernel(compute: Compute, { args: layouts, result: layout }: Kernels): Data {
    const { site } = this;
    const { status, sources, ranges, room } = this.calls;
    const { count } = status;
    const args = layouts.map((each, i) => sources[i].cells(each, status));
    const itemCount = ranges && site.use !== 'aggregate' ? ranges.ends[count - 1] - ranges.starts[0] : 0;
    const out =
      room && layout.kind === 'number'
        ? { values: room, nulls: null }
        : allocateResults(layout, count, Math.max(itemCount, count, 16), site.strategy === 'simd');
    const written = compute(args, out, status);
    status.seen |= written;
    if (site.use === 'transform' && layout.kind === 'list') this.replayWrongLengths(out as ListCells);
    const finished = (status.seen & Status.Replay) === 0 || this.replayInPlace(out, layout);
    // Only `rowByRow` checks the shape of a transform's or table UDF's `value`.
    const encodable = finished && (layout.kind !== 'value' || site.use === 'scalar' || site.use === 'aggregate');
    const data = encodable ? encodeResults(out, layout, site.resultType, count, status.validity()) : null;
    return data ?? this.rowByRow(resultGetter(out, layout, site.resultType));
  }

  /** Writes each row's result: the kernel's if there is one, or else the function's. */
  rowByRow(computed: Getter | null): Data {
    const { status, reporter } = this.calls;
    const { bytes, count } = status;
    const writer = new Writer(this.site.resultType);
    for (let row = 0; row < count; row++) {
      if (bytes[row] === Status.Null || reporter.skips(row)) continue;
      writer.padTo(row);
      try {
        const result = computed !== null && bytes[row] === Status.Valid ? computed(row) : this.call(row);
        writer.push(restored(this.site, this.shaped(result, row)));
      } catch (error) {
        writer.truncate(row);
        this.fail(row, error);
      }
    }
    return writer.padTo(count).build();
  }

  byRowKernel(): Data {
    const { udf, omitted, resultType } = this.site;
    const { status, reporter } = this.calls;
    const { bytes, count } = status;
    const args = this.getters().map((get) => decodeAll(get, status));
    const writer = new Writer(resultType);
    const fail = (row: number, error: unknown): void => {
      this.fail(row, error);
      if (reporter.skips(row)) bytes.fill(Status.Null, row);
    };
    const store = (row: number, result: unknown): void => {
      if (writer.length < row) writer.padTo(row);
      try {
        writer.push(result);
      } catch (error) {
        writer.truncate(row);
        fail(row, error);
      }
    };
    // An argument could not be decoded; doing it again gives the reason.
    for (let row = 0; status.seen & Status.Replay && row < count; row++) {
      try {
        if (bytes[row] === Status.Replay) this.argumentsAt(row);
      } catch (error) {
        fail(row, error);
      }
    }
    const kernel = (omitted.length === 0 && udf.compiled?.row) || callEachRow;
    kernel(udf.fn, args, bytes, count, store, fail);
    return writer.padTo(count).build();
  }

  private replayWrongLengths({ starts, ends }: ListCells): void {
    const { status } = this.calls;
    const { bytes, count } = status;
    for (let row = 0; row < count; row++) {
      const size = this.sizeAt(row);
      if (bytes[row] === Status.Null ? size > 0 : ends[row] - starts[row] !== size) status.set(row, Status.Replay);
    }
  }

  /** Puts replayed numbers and booleans among the kernel's. Returns whether that left no row to replay. */
  private replayInPlace(out: Cells, { kind }: Layout): boolean {
    const { status, reporter } = this.calls;
    const { bytes, count } = status;
    const patchable = kind === 'number' || kind === 'boolean';
    let finished = true;
    for (let row = 0; row < count; row++) {
      if (bytes[row] !== Status.Replay) continue;
      this.site.stats.replayed++;
      if (!patchable) {
        finished = false;
        continue;
      }
      try {
        const result = reporter.skips(row) ? null : this.call(row);
        if (result === null || result === undefined) bytes[row] = Status.Null;
        else if (typeof result === kind) {
          (out as LeafCells).values[row] = Number(result);
          bytes[row] = Status.Valid;
        } else finished = false;
      } catch (error) {
        bytes[row] = Status.Null;
        this.fail(row, error);
      }
    }
    return finished;
  }

  private call(row: number): unknown {
    const { fn } = this.site.udf;
    this.site.ledger?.clear();
    return fn(...this.argumentsAt(row));
  }

  private argumentsAt(row: number): unknown[] {
    return this.getters().map((get) => get(row));
  }

  /** A transform's array is checked, and a table UDF's single row becomes a list of one. */
  private shaped(result: unknown, row: number): unknown {
    if (this.site.use === 'table') return asRows(this.site, result);
    if (this.site.use !== 'transform') return result;
    const size = this.sizeAt(row);
    if (!isList(result)) throw new TypeError(`returned ${showValue(result)}, but a transform must return an array`);
    if (result.length === size) return result;
    throw new RangeError(
      `returned an array of length ${result.length} for ${size} rows, but a transform must keep the length`,
    );
  }

  private sizeAt(row: number): number {
    const { starts, ends } = this.calls.ranges as Ranges;
    return ends[row] - starts[row];
  }

  private fail(row: number, cause: unknown): void {
    const args = (): unknown[] => this.site.args.map((_, i) => this.shownArgument(i, row));
    this.calls.reporter.fail(row, this.naturalCause(row) ?? cause, args);
  }

  /** What is thrown may show the arguments, so a function that got stored values is asked again, with natural ones. */
  private naturalCause(row: number): unknown {
    const { args, udf } = this.site;
    const values =
      args.some(({ natural }) => natural) && attempt(() => args.map((_, i) => this.naturalArgument(i, row)));
    try {
      if (values) udf.fn(...values);
    } catch (error) {
      return error;
    }
    return undefined;
  }

  private naturalArgument(index: number, row: number): unknown {
    const { args } = this.site;
    const { carried } = this.calls;
    if (carried && index === 0) return carried.expand(this.naturalGetters()[0](row) as Record<string, number>[]);
    return (args[index].natural ? this.naturalGetters() : this.getters())[index](row);
  }

  /** As the function gets it, or else in any form that its cell can be read in. */
  private shownArgument(index: number, row: number): unknown {
    let problem: unknown;
    for (const read of [() => this.naturalArgument(index, row), () => this.naturalGetters()[index](row)]) {
      try {
        return read();
      } catch (error) {
        problem = error;
      }
    }
    return problem instanceof UnreadableCell ? problem.cell : undefined;
  }

  private given(): readonly ArgumentSource[] {
    return this.calls.sources.slice(0, this.site.args.length);
  }
}

/** A call's result, with the digits of the decimals that it moved. */
export function restored({ ledger, resultType }: PlannedCall, result: unknown): unknown {
  return ledger ? ledger.restore(result, resultType) : result;
}

/** What a table UDF returned, as a value of the site's result type. */
export function asRows({ resultType, output }: PlannedCall, result: unknown): unknown {
  if (resultType === output.type || result === null || result === undefined) return result;
  const many = Array.isArray(result) && result.every((row) => typeof row === 'object' || row === undefined);
  return many ? result : [result];
}

/** For functions that have no row kernel of their own. */
const callEachRow: RowKernel = (fn, args, status, count, store, fail) => {
  const [first, second] = args;
  for (let row = 0; row < count; row++) {
    if (status[row] !== Status.Valid) continue;
    let result: unknown;
    try {
      if (args.length === 1) result = fn(first[row]);
      else if (args.length === 2) result = fn(first[row], second[row]);
      else result = fn(...args.map((values) => values[row]));
    } catch (error) {
      fail(row, error);
      continue;
    }
    store(row, result);
  }
};
