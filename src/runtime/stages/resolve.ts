/** Gives columns of `Inferred` type their real one, which takes all of their rows. */
import { getterOf, NATURAL } from '../arrow/getter.js';
import type { Inferred } from '../arrow/inferred.js';
import { Writer } from '../arrow/writer.js';
import type { Slot } from '../batch.js';
import { drain, type Stream, streamOf, type Task } from '../stream.js';

export function* resolveTypes(slots: readonly Slot[], input: Stream): Task<Stream> {
  let batches = yield* drain(input);
  for (const slot of slots) {
    const inferred = slot.type as Inferred;
    slot.type = inferred.resolve();
    batches = batches.map((batch) => {
      const indexAt = getterOf(batch.column(slot), NATURAL, slot.name);
      const writer = new Writer(slot.type);
      for (let row = 0; row < batch.length; row++) {
        const index = indexAt(row) as number | null;
        writer.push(index === null ? null : inferred.values[index]);
      }
      return batch.with(slot, writer.build());
    });
    inferred.values.length = 0;
  }
  return streamOf(batches);
}
