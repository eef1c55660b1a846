/** Columns to rows of CSV or JSON. Each column is spelled by itself, and then they are interleaved. */
import { isUtf8 } from 'node:buffer';
import { SPAN_STEP, takeWords } from '../../kernels/copy.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { viewOf } from '../../kernels/memory/views.js';
import { decoder } from '../../kernels/recent-strings.js';
import { encodeStrings, type Spans } from '../../kernels/utf8.js';
import type { Task } from '../base/tasks.js';
import { codecs } from '../primitives/index.js';
import { CELL_BYTES } from '../primitives/loops/spelling.js';
import { padded } from '../primitives/padded.js';
import { type Dialect, escaped, formatDouble, needsOfBytes } from './dialects.js';

/** `spelled` ones go out as they are. */
export type Values =
  | { readonly kind: 'integers'; readonly words: Int32Array; readonly stride: number }
  | { readonly kind: 'doubles'; readonly values: Float64Array }
  | { readonly kind: 'moments'; readonly words: Int32Array; readonly perSecond: number; readonly hasZone: boolean }
  | ({ readonly kind: 'text' | 'spelled' } & Spans);

export interface Column {
  readonly values: Values;
  readonly length: number;
  readonly nulls: Uint8Array | null;
  /** If present, which of the values each row has, or -1 for null. */
  readonly codes?: Int32Array;
}

export interface Rows {
  readonly count: number;
  readonly columns: readonly Column[];
  readonly dialect: Dialect;
  /** What stands before each cell, and after the last. */
  readonly separators: Spans;
  readonly nullText: string;
}

const POWERS_OF_TEN = Float64Array.from({ length: 21 }, (_, power) => Number(`1e${power}`));

/** It gives undefined if a time is too far from the present. */
export const SPELL_ROWS: Task<Rows, Uint8Array | undefined> = {
  name: 'spell rows',
  run: ({ count, columns, dialect, separators, nullText }) =>
    scratch.scope(() => {
      const [starts, ends] = [0, 1].map(() => scratch.int32(count * columns.length));
      const bases = scratch.int32(columns.length);
      const parts = [separators.bytes];
      const nullBytes = Buffer.from(`${nullText}  `);
      // A null is spelled before each column's own text, and far enough that -1 is no start.
      const [nullStart, nullEnd] = [-nullBytes.length, -2];
      let size = separators.bytes.length;
      for (const [index, { codes, ...column }] of columns.entries()) {
        const own = [starts, ends].map((bounds) => bounds.subarray(index * count, (index + 1) * count));
        const [from, to] = codes ? own.map(() => scratch.int32(column.length)) : own;
        const texts = spell(column, dialect, from.fill(nullStart), to.fill(nullEnd));
        if (!texts) return undefined;
        if (codes) {
          takeWords(from, codes, own[0], nullStart);
          takeWords(to, codes, own[1], nullEnd);
        }
        parts.push(nullBytes, ...texts);
        bases[index] = size + nullBytes.length;
        size = texts.reduce((total, text) => total + text.length, bases[index]);
      }
      const length = count * separators.bytes.length + codecs.sumLengths(starts.length, starts, ends);
      const rows = scratch.raw(length + SPAN_STEP);
      const text = viewOf(padded(parts));
      codecs.joinRows(count, text, starts, ends, columns.length, bases, separators.offsets, viewOf(rows));
      const copy = heap.raw(length);
      copy.set(rows.subarray(0, length));
      return copy;
    }),
};

/** Gives the texts that `starts` and `ends` then point into, as if those were one. */
function spell(column: Column, dialect: Dialect, starts: Int32Array, ends: Int32Array): Uint8Array[] | undefined {
  const { values, length } = column;
  const nulls = column.nulls ?? scratch.bytes(length);
  const quotes = Number(dialect === 'json');
  if (values.kind === 'spelled') {
    for (let i = 0; i < length; i++) {
      if (nulls[i]) continue;
      starts[i] = values.offsets[i];
      ends[i] = values.offsets[i + 1];
    }
    return [values.bytes];
  }
  const text = scratch.raw('bytes' in values ? values.bytes.length + 2 * length : CELL_BYTES * length);
  const target = [nulls, text, starts, ends] as const;

  /** Spells the cells that the primitive left. */
  function finish(left: number, spellAt: (index: number) => string): Uint8Array[] {
    const hard: number[] = [];
    for (let i = -1; hard.length < left; hard.push(i)) i = starts.indexOf(-1, i + 1);
    const { bytes, offsets } = encodeStrings(hard.map(spellAt));
    for (const [at, i] of hard.entries()) {
      starts[i] = text.length + offsets[at];
      ends[i] = text.length + offsets[at + 1];
    }
    return [text, bytes];
  }

  switch (values.kind) {
    case 'integers':
      codecs.spellIntegers(length, values.words, ...target, values.stride, scratch.int32(1));
      return [text];
    case 'doubles': {
      const left = codecs.spellDoubles(length, values.values, ...target, POWERS_OF_TEN, scratch.float64(1));
      return finish(left, (i) => escaped(formatDouble(values.values[i]), 'number', dialect));
    }
    case 'moments': {
      const { words, perSecond, hasZone } = values;
      const left = codecs.spellMoments(length, words, ...target, perSecond, Number(hasZone), quotes, scratch.int32(1));
      return left === 0 ? [text] : undefined;
    }
    default: {
      const { bytes, offsets } = values;
      // Decoding repairs what isn't UTF-8.
      const needs = isUtf8(bytes) ? needsOfBytes(dialect) : new Uint8Array(256).fill(0xff);
      const left = codecs.spellText(length, bytes, ...target, offsets, needs, quotes);
      const cellAt = (i: number): Uint8Array => bytes.subarray(offsets[i], offsets[i + 1]);
      return finish(left, (i) => escaped(decoder.decode(cellAt(i)), 'text', dialect));
    }
  }
}
