/**
 * Numbers in and doubles out, with nothing made of Arrow's in between. A vector has only 2,048 rows, and arrives on a
 * thread that has just been woken, so building and checking chunks would take several times as long as the kernel.
 */
import type { DuckDBType } from '@duckdb/node-api';
import type { DataChunk, Vector } from '@duckdb/node-bindings';
import { Status } from '../../abi/format.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { type Compute, computeFor } from '../../runtime/calls/compute.js';
import { RowStatus } from '../../runtime/calls/status.js';
import type { PlannedCall } from '../../runtime/plan/planned-call.js';
import { api, native } from './bindings.js';
import { readValidity } from './read.js';
import { copyCells, writeValidity } from './write.js';

const Id = api.DuckDBTypeId;

type NumberArray = Pick<Float64ArrayConstructor, 'BYTES_PER_ELEMENT'> &
  (new (
    buffer: ArrayBufferLike,
    offset: number,
    length: number,
  ) => ArrayLike<number>);

/** The types whose every value is exactly a double. */
const ARRAYS = new Map<number, NumberArray>([
  [Id.DOUBLE, Float64Array],
  [Id.FLOAT, Float32Array],
  [Id.INTEGER, Int32Array],
  [Id.SMALLINT, Int16Array],
  [Id.TINYINT, Int8Array],
]);

export class NumberCall {
  private constructor(
    private readonly compute: Compute,
    private readonly arrays: readonly NumberArray[],
  ) {}

  /** Undefined unless the site has a kernel, and every parameter is a `number` that takes no null. */
  static of(site: PlannedCall, types: readonly DuckDBType[], returnType: DuckDBType): NumberCall | undefined {
    const { bound, args, omitted } = site;
    const arrays = types.flatMap(({ typeId }) => ARRAYS.get(typeId) ?? []);
    if (!bound || omitted.length > 0 || arrays.length < types.length || returnType.typeId !== Id.DOUBLE)
      return undefined;
    const isNumeric = [...bound.kernels.args, bound.kernels.result].every(({ kind }) => kind === 'number');
    return isNumeric && args.every(({ type }) => !type.missing)
      ? new NumberCall(computeFor(site) as Compute, arrays)
      : undefined;
  }

  /** False, with nothing written, if a row has to be replayed. */
  run(input: DataChunk, count: number, output: Vector): boolean {
    return scratch.scope(() => {
      const status = new RowStatus(count);
      const args = this.arrays.map((array, i) => {
        const vector = native.data_chunk_get_vector(input, i);
        const { buffer, byteOffset } = native.vector_get_data(vector, count * array.BYTES_PER_ELEMENT);
        const values = scratch.float64(count);
        values.set(new array(buffer, byteOffset, count));
        status.requireValid(readValidity(vector, count));
        return { values, nulls: null };
      });
      const values = scratch.float64(count);
      const written = this.compute(args, { values, nulls: null }, status);
      if (written & Status.Replay) return false;
      status.seen |= written;
      writeValidity(output, status.validity(), count);
      copyCells(output, values);
      return true;
    });
  }
}
