/** Runs a block through a function's `ascii` kernel, which neither decodes its strings nor encodes them. */
import { type Data, Type } from 'apache-arrow';
import type { Cells, Kernel, Layout, RecordCells } from '../../abi/format.js';
import { AsciiText } from '../../kernels/kit/ascii-text.js';
import { kit } from '../../kernels/kit/index.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { createData, spansOf } from '../arrow/data.js';
import { type FieldsType, fieldChunks } from '../arrow/nulls.js';
import type { BoundKernels } from '../plan/bound-kernels.js';
import type { BoundArgument, PlannedCall } from '../plan/planned-call.js';
import type { ArgumentSource } from './argument-sources.js';
import { isPlainText } from './read-cells.js';
import { allocateResults, encodeResults, type ValueEncoder } from './result-cells.js';
import { RowStatus } from './status.js';

/** The kernel is dropped once the blocks on which it lost time lead by this many. */
const PATIENCE = 4;
/** What giving up on a row costs, and making a string of a span, over what the kernel saves on a row. */
const GIVE_UP_COST = 32;
const MISS_COST = 4;
/** With a greater share of rows that have no spans, the whole block is better left to the loop. */
const MAX_UNFIT = 0.4;

export interface PartialResults {
  readonly data: Data;
  /** The rows that are still to be computed. They are null in `data`. */
  readonly left: Int32Array;
}

/** The spans of each leaf of an argument, or null for a leaf that holds no strings. */
type Loaded = readonly (Int32Array | null)[];

export class AsciiCaller {
  private credit = PATIENCE;
  /** How many rows of the block have an argument with no span. */
  private unfit = 0;
  /** How much of `text` the set-up filled. */
  private readonly constants: number;

  private constructor(
    private readonly site: PlannedCall,
    private readonly text: AsciiText,
    private readonly kernel: Kernel,
  ) {
    this.constants = text.size;
  }

  static of(site: PlannedCall): AsciiCaller | undefined {
    const { bound } = site;
    if (site.strategy !== 'loop' || !bound?.kernels.ascii) return undefined;
    const text = new AsciiText();
    try {
      return new AsciiCaller(site, text, bound.kernels.ascii(kit, bound.captures, text));
    } catch {
      // It captures a string that has no span.
      return undefined;
    }
  }

  /** Null if the whole block is one for the loop. It leaves `status` as it was. */
  run(chunks: readonly (Data | null)[], sources: readonly ArgumentSource[], status: RowStatus): PartialResults | null {
    if (this.credit === 0) return null;
    const { site } = this;
    const { args: layouts, result } = (site.bound as BoundKernels).kernels;
    const { count } = status;
    const own = new RowStatus(count).exclude(status.seen === 0 ? null : status.bytes);
    const loaded = this.load(chunks, layouts, own);
    if (loaded === null) return null;

    const args = layouts.map((layout, i) => withSpans(sources[i].cells(unread(layout), own), loaded[i]));
    const out = allocateResults(result, count, Math.max(count, 16), false, (size) => scratch.int32(size));
    const written = this.kernel(args, out, own.bytes, 0, count);
    own.seen |= written;
    const left = own.takeReplays();
    const data = encodeResults(out, result, site.resultType, count, own.validity(), this.encode);
    const loss = (left.length - this.unfit) * GIVE_UP_COST + this.text.strings.misses * MISS_COST;
    this.credit += data === null || loss > count ? -1 : 1;
    return data && { data, left };
  }

  private load(chunks: readonly (Data | null)[], layouts: readonly Layout[], status: RowStatus): Loaded[] | null {
    const bound = [...this.site.args, ...this.site.omitted];
    this.text.size = this.constants;
    this.text.strings.misses = 0;
    this.unfit = 0;
    try {
      return layouts.map((layout, i) => this.loadArgument(chunks[i] ?? null, bound[i], layout, status));
    } catch {
      return null;
    }
  }

  private loadArgument(chunk: Data | null, { input, type }: BoundArgument, layout: Layout, status: RowStatus): Loaded {
    if (layout.kind === 'record') {
      if (chunk?.type.typeId !== Type.Struct) throw new TypeError('Only a struct has columns for its fields');
      const fields = fieldChunks(chunk, type as FieldsType);
      return layout.fields.map(({ kind }, i) => (kind === 'value' ? this.loadColumn(fields[i], status) : null));
    }
    if (layout.kind !== 'value') return [null];
    if (input.kind !== 'literal') return [this.loadColumn(chunk, status)];
    return [scratch.int32(status.count).fill(this.text.expect(this.text.from(input.value ?? '')))];
  }

  /** A field that is left out has no chunk, and is all nulls. */
  private loadColumn(chunk: Data | null, status: RowStatus): Int32Array {
    const spans = scratch.int32(status.count);
    if (chunk === null) return spans.fill(0);
    if (!isPlainText(chunk)) throw new TypeError('Only plain text has spans');
    this.text.load(spansOf(chunk), spans, (row) => {
      if (status.replay(row) && ++this.unfit > MAX_UNFIT * status.count) throw new RangeError('Few rows have spans');
    });
    return spans;
  }

  private readonly encode: ValueEncoder = (spans, type, count, validity) => {
    if (type.typeId !== Type.Utf8) return null;
    const offsets = scratch.int32(count + 1);
    const bytes = this.text.unload(spans as Int32Array, validity, offsets, (size) => scratch.raw(size));
    return createData(type, count, { validity, values: bytes, offsets });
  };
}

/** The layout that reads everything of an argument but its strings. */
function unread<T extends Layout>(layout: T): T {
  if (layout.kind === 'record') return { ...layout, fields: layout.fields.map(unread) };
  return layout.kind === 'value' ? { ...layout, kind: 'unread' } : layout;
}

function withSpans(cells: Cells, loaded: Loaded): Cells {
  if (!('fields' in cells)) return loaded[0] === null ? cells : { values: loaded[0], nulls: cells.nulls };
  return { ...cells, fields: cells.fields.map((field, i) => withSpans(field, [loaded[i]])) } as RecordCells;
}
