/** What parquet-wasm can't read from a footer, or put in one. The field ids are those of parquet.thrift. */
import type { FileHandle } from 'node:fs/promises';
import { FileError } from '../base/errors.js';
import { readAt } from '../base/source.js';
import {
  listValue,
  readInteger,
  readList,
  readString,
  readStruct,
  type Struct,
  stringValue,
  structValue,
  type ThriftValue,
} from './thrift.js';

const FileField = { schema: 2, rows: 3, rowGroups: 4, metadata: 5 } as const;
export const ElementField = { physicalType: 1, children: 5, convertedType: 6, logicalType: 10 } as const;
const [KEY, VALUE] = [1, 2];
/** The footer's length and `PAR1`. */
export const TRAILER_BYTES = 8;

/** A primitive column's element of the schema, and that of the group that it is in. */
export interface Leaf {
  readonly element: Struct;
  readonly parent: Struct;
}

export class Footer {
  /** In the order of the leaves of the Arrow schema. */
  readonly leaves: Leaf[] = [];
  readonly metadata: ReadonlyMap<string, string>;
  private readonly fields: Struct;
  private readonly elements: Struct[];
  private hasChangedElements = false;

  /** `start` is where the bytes are in the file. */
  constructor(
    bytes: Buffer,
    readonly start: number,
  ) {
    this.fields = readStruct({ bytes });
    const entries = readList(this.fields.get(FileField.metadata)).map(readStruct);
    this.metadata = new Map(entries.map((entry) => [readString(entry.get(KEY)), readString(entry.get(VALUE))]));
    this.elements = readList(this.fields.get(FileField.schema)).map(readStruct);
    const open: { group: Struct; left: number }[] = [];
    for (const element of this.elements) {
      while (open.at(-1)?.left === 0) open.pop();
      const parent = open.at(-1);
      const children = readInteger(element.get(ElementField.children));
      if (parent) parent.left--;
      if (children) open.push({ group: element, left: children });
      else if (parent && element.has(ElementField.physicalType)) this.leaves.push({ element, parent: parent.group });
    }
  }

  static async read(handle: FileHandle, file: string): Promise<Footer> {
    const { size } = await handle.stat();
    const trailer = await readAt(handle, Math.max(size - TRAILER_BYTES, 0), TRAILER_BYTES);
    const [length, magic] = [trailer.readUInt32LE(0), trailer.toString('latin1', 4)];
    if (magic === 'PARE') throw new FileError(`${file} is encrypted Parquet, which is not supported`);
    const start = size - TRAILER_BYTES - length;
    if (magic !== 'PAR1' || start < magic.length)
      throw new FileError(`${file} is truncated or is not Parquet: it doesn't end in a Parquet footer`);
    return new Footer(await readAt(handle, start, length), start);
  }

  get rowCount(): number {
    return readInteger(this.fields.get(FileField.rows)) ?? 0;
  }

  get columnCount(): number {
    return readInteger(this.elements[0]?.get(ElementField.children)) ?? 0;
  }

  rowGroups(): Struct[] {
    return readList(this.fields.get(FileField.rowGroups)).map(readStruct);
  }

  setField(element: Struct, id: number, value: ThriftValue): void {
    element.set(id, value);
    this.hasChangedElements = true;
  }

  /** The footer with other key-value metadata, and its trailer. */
  encode(metadata: ReadonlyMap<string, string>): Buffer {
    const entries = [...metadata].map(([key, value]) =>
      structValue([
        [KEY, stringValue(key)],
        [VALUE, stringValue(value)],
      ]),
    );
    const fields = new Map(this.fields).set(FileField.metadata, listValue(entries));
    if (this.hasChangedElements) fields.set(FileField.schema, listValue(this.elements.map(structValue)));
    const { bytes } = structValue(fields);
    const trailer = Buffer.from('....PAR1');
    trailer.writeUInt32LE(bytes.length);
    return Buffer.concat([bytes, trailer]);
  }
}
