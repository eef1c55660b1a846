/** Gives columns of `Inferred` type their real one, which takes all of their rows. */
import { Field } from 'apache-arrow';
import type { ColumnRef } from '../arrow/batch.js';
import { codesOf } from '../arrow/dictionary.js';
import type { Inferred } from '../arrow/inferred.js';
import { plainType } from '../arrow/kinds.js';
import { cutBySize } from '../arrow/sizes.js';
import { sizeOfValue } from '../arrow/values.js';
import { Writer } from '../arrow/writer.js';
import { drain, type Stream, streamOf, type Task } from '../run/stream.js';

export function* resolveTypes(refs: readonly ColumnRef[], input: Stream): Task<Stream> {
  let batches = yield* drain(input);
  for (const ref of refs) {
    const { values } = ref.type as Inferred;
    ref.encoded = new Field(ref.name, (ref.type as Inferred).resolve(), true);
    ref.type = plainType(ref.encoded.type);
    batches = batches.flatMap((batch) => {
      const indices = codesOf(batch.column(ref));
      return cutBySize(batch.length, (row) => sizeOfValue(values[indices[row]])).map(([from, to]) => {
        const writer = new Writer(ref.type);
        for (let row = from; row < to; row++) writer.push(indices[row] < 0 ? null : values[indices[row]]);
        return batch.slice(from, to - from).with(ref, writer.build());
      });
    });
    values.length = 0;
  }
  return streamOf(batches);
}
