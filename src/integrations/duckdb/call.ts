/** One place in one query that calls a UDF. It is planned once, when the first vectors tell the arguments' types. */
import type { DuckDBType } from '@duckdb/node-api';
import type { DataChunk, Vector } from '@duckdb/node-bindings';
import { Batch, Block, type Slot } from '../../runtime/batch.js';
import { UdfError } from '../../runtime/errors.js';
import type { CollectOptions } from '../../runtime/options.js';
import { bindCall } from '../../runtime/plan/bind.js';
import { Scope } from '../../runtime/plan/scope.js';
import type { Site } from '../../runtime/plan/site.js';
import { chooseStrategy } from '../../runtime/plan/strategy.js';
import { Scanner } from '../../runtime/stages/scan.js';
import type { Udf } from '../../runtime/udf.js';
import { native } from './bindings.js';
import { asGroups } from './groups.js';
import { NumberCall } from './numbers.js';
import { readVector, typeOfVector } from './read.js';
import { spelledFor } from './spelling.js';
import { arrowTypeOf, HUGE_AS_INTEGER } from './types.js';
import { writeVector } from './write.js';

export interface Callee {
  readonly udf: Udf;
  readonly returnType: DuckDBType;
  /** Whether lists are the rows of groups, as opposed to cells. */
  readonly onGroups: boolean;
  readonly onError: NonNullable<CollectOptions['onError']>;
}

export class VectorCall {
  private readonly types: readonly DuckDBType[];
  private readonly slots: readonly Slot[];
  private readonly site: Site;
  private readonly scanner: Scanner;
  private readonly onNumbers: NumberCall | undefined;

  constructor(
    private readonly callee: Callee,
    first: DataChunk,
  ) {
    const { udf, onError } = callee;
    this.types = Array.from({ length: native.data_chunk_get_column_count(first) }, (_, i) =>
      typeOfVector(native.data_chunk_get_vector(first, i)),
    );
    this.slots = this.types.map((type, i) => ({
      name: `argument ${i + 1}`,
      type: spelledFor(arrowTypeOf(type, HUGE_AS_INTEGER), udf.compiled?.parameters[i]?.type),
    }));
    const computation = { udf, args: this.slots.map(({ name }) => name), target: 'result' };
    this.site = chooseStrategy(bindCall(computation, 'scalar', new Scope([...this.slots])), 'rows', []);
    this.onNumbers = NumberCall.of(this.site, this.types, callee.returnType);
    // A row's place in its vector would pass for its place in the table.
    const placeless = (error: UdfError): UdfError => new UdfError(error.udf, {}, error.args, error.cause);
    this.scanner = new Scanner(
      [{ kind: 'call', site: this.site }],
      typeof onError === 'function' ? (error) => onError(placeless(error)) : onError,
    );
  }

  run(input: DataChunk, output: Vector): void {
    const { callee, site, slots, types } = this;
    const count = native.data_chunk_get_size(input);
    if (count === 0 || this.onNumbers?.run(input, count, output)) return;
    const read = slots.map(({ type }, i) => readVector(native.data_chunk_get_vector(input, i), types[i], type, count));
    const chunks = callee.onGroups ? asGroups(site, read) : read;
    const batch = new Batch(count, new Map(slots.map((slot, i) => [slot, chunks[i]])));
    // DuckDB's vectors are smaller than a block, so the result goes to it straight from scratch memory.
    this.scanner.scan(new Block(batch, 0, count), (block) =>
      writeVector(output, callee.returnType, block.column(site.output)),
    );
  }
}
