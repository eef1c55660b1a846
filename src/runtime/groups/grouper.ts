import type { Allocator } from '../../abi/format.js';
import { withoutMarked } from '../../kernels/bitmap.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import type { Place } from '../api/errors.js';
import type { Block, ColumnRef } from '../arrow/batch.js';
import { type Chunked, ChunkedBuilder } from '../arrow/chunked.js';
import { structOf } from '../arrow/data.js';
import { getterOf, NATURAL } from '../arrow/getter.js';
import { encoderFor, type TupleEncoder, tupleEncoder } from '../arrow/key-encoders.js';
import { plainType } from '../arrow/kinds.js';

/** Numbers groups in order of first appearance, and keeps each one's key. With no keys there is one group. */
export class Grouper {
  count: number;
  private readonly encode: TupleEncoder;
  private readonly builders: readonly ChunkedBuilder[];

  constructor(
    readonly keys: readonly ColumnRef[],
    memory: Allocator,
  ) {
    const types = keys.map((key) => plainType(key.type));
    const only = types.length === 1 ? encoderFor(types[0], memory) : undefined;
    this.encode = only ? ([chunk], _count, removed, ids) => only(chunk, removed, ids) : tupleEncoder(types, memory);
    this.builders = types.map((type) => new ChunkedBuilder(type));
    this.count = keys.length === 0 ? 1 : 0;
  }

  /** Writes each row's group to `ids`, or -1 if it was removed. */
  assign(block: Block, ids: Int32Array): Int32Array {
    const { length, removed } = block;
    if (this.keys.length === 0) return removed === null ? ids.fill(0) : withoutMarked(ids.fill(0), removed, ids);
    scratch.scope(() => {
      const chunks = this.keys.map((key) => block.column(key));
      const fresh = this.encode(chunks, length, removed, ids) - this.count;
      if (fresh === 0) return;
      const firstRows = scratch.int32(fresh);
      primitives.listFirstRows(length, ids, this.count, this.count + fresh, firstRows);
      this.count += fresh;
      for (const [i, builder] of this.builders.entries()) builder.append(chunks[i], firstRows);
    });
    return ids;
  }

  /** About how many bytes the keys take outside `memory`. */
  get size(): number {
    return this.builders.reduce((total, builder) => total + builder.size + 8 * this.count, 0);
  }

  /** For each key, a cell per group. */
  keyColumns(): Chunked[] {
    const columns = this.builders.map((builder) => builder.build());
    for (const { values } of columns.flatMap((column) => [...column])) {
      const floats = values instanceof Float64Array || values instanceof Float32Array;
      // The group of -0 and 0 is called 0, whichever came first.
      if (floats) for (let i = 0; i < values.length; i++) if (values[i] === 0) values[i] = 0;
    }
    return columns;
  }

  /** Once every row has been assigned: a function from a group to its key, by column name. */
  keyReader(): (group: number) => Place['key'] {
    const names = this.keys.map((key) => key.name);
    let columns: Chunked[] | undefined;
    return (group) => {
      columns ??= this.keyColumns();
      const cells = columns.map((column) => column.slice(group, 1));
      return getterOf(structOf(names, cells, 1), NATURAL, 'key')(0) as Place['key'];
    };
  }
}
