/** One place in one query that calls a UDF. It is planned once, when the first vectors tell the arguments' types. */
import type { DuckDBType } from '@duckdb/node-api';
import type { DataChunk, Vector } from '@duckdb/node-bindings';
import { withPrimitives } from '../../kernels/memory/native.js';
import { nativePrimitivesOf } from '../../kernels/primitives/index.js';
import { UdfError } from '../../runtime/api/errors.js';
import type { CollectOptions } from '../../runtime/api/options.js';
import type { Udf } from '../../runtime/api/udf.js';
import { Batch, Block, type ColumnRef } from '../../runtime/arrow/batch.js';
import { Projector } from '../../runtime/operators/project.js';
import { exactWay, lostCells, type Reading } from '../../runtime/plan/losses.js';
import type { PlannedCall } from '../../runtime/plan/planned-call.js';
import { chooseStrategy } from '../../runtime/plan/strategy.js';
import { bindArguments } from './arguments.js';
import { native } from './bindings.js';
import { asGroups } from './groups.js';
import { NumberCall } from './numbers.js';
import { readVector, typesOfChunk } from './read.js';
import { asText, isSameType } from './text.js';
import { duckTypeOf } from './types.js';
import { writeVector } from './write.js';

export interface Callee {
  readonly udf: Udf;
  readonly returnType: DuckDBType;
  /** How many arguments come before the UDF's own. They only pick the overload. */
  readonly skipped: number;
  /** Whether lists are the rows of groups, as opposed to cells. */
  readonly onGroups: boolean;
  readonly onError: NonNullable<CollectOptions['onError']>;
  /** Is told the same thing after every vector. */
  readonly warn: (message: string) => void;
}

export class VectorCall {
  private readonly types: readonly DuckDBType[];
  private readonly refs: readonly ColumnRef[];
  private readonly site: PlannedCall;
  private readonly projector: Projector;
  private readonly onNumbers: NumberCall | undefined;
  private readonly travelsAsText: boolean;

  constructor(
    private readonly callee: Callee,
    first: DataChunk,
  ) {
    const { udf, onError, returnType, skipped } = callee;
    this.types = typesOfChunk(first).slice(skipped);
    const { refs, binding } = bindArguments(udf, this.types);
    this.refs = refs;
    this.site = chooseStrategy(binding, 'rows', []);
    this.travelsAsText = !isSameType(duckTypeOf(binding.output.type), returnType);
    this.onNumbers = skipped > 0 ? undefined : NumberCall.of(this.site, this.types, returnType);
    // A row's place in its vector would pass for its place in the table.
    const placeless = (error: UdfError): UdfError => new UdfError(error.udf, {}, error.args, error.cause);
    this.projector = new Projector(
      [{ kind: 'call', site: this.site }],
      typeof onError === 'function' ? (error) => onError(placeless(error)) : onError,
    );
  }

  run(input: DataChunk, output: Vector): void {
    withPrimitives(nativePrimitivesOf(this.callee.udf.compiled?.native), () => this.compute(input, output));
  }

  private compute(input: DataChunk, output: Vector): void {
    const { callee, site, refs, types } = this;
    const count = native.data_chunk_get_size(input);
    if (count === 0 || this.onNumbers?.run(input, count, output)) return;
    const read = refs.map(({ type }, i) =>
      readVector(native.data_chunk_get_vector(input, callee.skipped + i), types[i], type, count),
    );
    const chunks = callee.onGroups ? asGroups(site, read) : read;
    const batch = new Batch(count, new Map(refs.map((ref, i) => [ref, chunks[i]])));
    // DuckDB's vectors are smaller than a block, so the result goes to it straight from scratch memory.
    this.projector.project(new Block(batch, 0, count), (block) => {
      const result = block.column(site.output);
      writeVector(
        output,
        callee.returnType,
        this.travelsAsText ? asText(result, site.output.type, callee.returnType) : result,
      );
    });
    for (const reading of site.readings) if (lostCells(site, reading) > 0) callee.warn(this.describeLoss(reading));
  }

  /** No count, since DuckDB doesn't say when a query ends. */
  private describeLoss({ ref, parameter }: Reading): string {
    const type = this.types[this.refs.indexOf(ref)];
    const place = `the parameter "${parameter}" of ${this.site.udf.name}`;
    return `${type} values lost digits, being rounded for ${place}. ${exactWay(ref.type)}`;
  }
}
