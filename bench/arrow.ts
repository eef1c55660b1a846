/** Arrow columns made straight from buffers. */
import * as arrow from 'apache-arrow';

export function floats(data: Float64Array, nullBitmap?: Uint8Array): arrow.Data {
  return arrow.makeData({ type: new arrow.Float64(), length: data.length, data, nullBitmap });
}

export function integers(data: Int32Array): arrow.Data {
  return arrow.makeData({ type: new arrow.Int32(), length: data.length, data });
}

/** Every string of the benchmark is ASCII. */
export function strings(length: number, textAt: (row: number) => string): arrow.Data {
  const valueOffsets = new Int32Array(length + 1);
  let data = new Uint8Array(16 * length);
  let end = 0;
  for (let row = 0; row < length; row++) {
    const text = textAt(row);
    if (end + text.length > data.length) {
      const larger = new Uint8Array(2 * (end + text.length));
      larger.set(data);
      data = larger;
    }
    for (let i = 0; i < text.length; i++) data[end++] = text.charCodeAt(i);
    valueOffsets[row + 1] = end;
  }
  return arrow.makeData({ type: new arrow.Utf8(), length, valueOffsets, data: data.subarray(0, end) });
}

export function labelled(codes: Int8Array | Int32Array, labels: readonly string[]): arrow.Data {
  const type = new arrow.Dictionary(
    new arrow.Utf8(),
    codes instanceof Int8Array ? new arrow.Int8() : new arrow.Int32(),
  );
  const dictionary = new arrow.Vector([strings(labels.length, (index) => labels[index])]);
  return new arrow.Data(type, 0, codes.length, 0, { [arrow.BufferType.DATA]: codes }, [], dictionary);
}

/** Decodes a whole ASCII column at once, and cuts each row out of that. */
export function textReader({ values, valueOffsets, length }: arrow.Data): (row: number) => string {
  const text = Buffer.from(values.buffer, values.byteOffset, valueOffsets[length]).toString('latin1');
  return (row) => text.substring(valueOffsets[row], valueOffsets[row + 1]);
}

export function tableOf(columns: Record<string, arrow.Data>): arrow.Table {
  const entries = Object.entries(columns).map(([name, data]) => [name, new arrow.Vector([data])]);
  return new arrow.Table(Object.fromEntries(entries));
}

export function columnOf(table: arrow.Table, name: string): arrow.Vector {
  return table.getChild(name) as arrow.Vector;
}
