/** Gives columns of `Inferred` type their real one, which takes all of their rows. */
import { Field } from 'apache-arrow';
import { codesOf } from '../arrow/dictionary.js';
import type { Inferred } from '../arrow/inferred.js';
import { plainType } from '../arrow/kinds.js';
import { cutBySize } from '../arrow/sizes.js';
import { sizeOfValue } from '../arrow/values.js';
import { Writer } from '../arrow/writer.js';
import type { Slot } from '../batch.js';
import { drain, type Stream, streamOf, type Task } from '../stream.js';

export function* resolveTypes(slots: readonly Slot[], input: Stream): Task<Stream> {
  let batches = yield* drain(input);
  for (const slot of slots) {
    const { values } = slot.type as Inferred;
    slot.encoded = new Field(slot.name, (slot.type as Inferred).resolve(), true);
    slot.type = plainType(slot.encoded.type);
    batches = batches.flatMap((batch) => {
      const indices = codesOf(batch.column(slot));
      return cutBySize(batch.length, (row) => sizeOfValue(values[indices[row]])).map(([from, to]) => {
        const writer = new Writer(slot.type);
        for (let row = from; row < to; row++) writer.push(indices[row] < 0 ? null : values[indices[row]]);
        return batch.slice(from, to - from).with(slot, writer.build());
      });
    });
    values.length = 0;
  }
  return streamOf(batches);
}
