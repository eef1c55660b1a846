/** A Parquet file's schema and index. */
import type { FileHandle } from 'node:fs/promises';
import { lazy } from '../../common/lazy.js';
import { FileError } from '../base/errors.js';
import { readAt } from '../base/source.js';
import { ElementField, FileField, GroupField, MAGIC } from './format.js';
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

const [KEY, VALUE] = [1, 2];
/** The footer's length and `PAR1`. */
const TRAILER_BYTES = 8;

/** A primitive column's element of the schema, and that of the group that it is in. */
export interface Leaf {
  readonly element: Struct;
  readonly parent: Struct;
}

/** A top-level column: its elements of the schema, and which of the file's leaves it has. */
export interface StoredColumn {
  readonly name: string;
  readonly elements: Struct[];
  readonly leaves: number[];
}

export interface RowGroup {
  readonly rows: number;
  /** One for each leaf. */
  readonly chunks: readonly ThriftValue[];
}

export class Footer {
  /** In the order of the leaves of the Arrow schema. */
  readonly leaves: Leaf[] = [];
  readonly columns: StoredColumn[] = [];
  readonly metadata: ReadonlyMap<string, string>;
  readonly fields: Struct;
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
      if (open.length === 1)
        this.columns.push({ name: readString(element.get(ElementField.name)), elements: [], leaves: [] });
      const column = parent && this.columns.at(-1);
      column?.elements.push(element);
      const children = readInteger(element.get(ElementField.children));
      if (parent) parent.left--;
      if (children) open.push({ group: element, left: children });
      else if (parent && element.has(ElementField.physicalType))
        column?.leaves.push(this.leaves.push({ element, parent: parent.group }) - 1);
    }
  }

  /** Of a whole file. */
  static of(file: Buffer): Footer {
    const start = file.length - TRAILER_BYTES - file.readUInt32LE(file.length - TRAILER_BYTES);
    return new Footer(file.subarray(start), start);
  }

  static async read(handle: FileHandle, file: string): Promise<Footer> {
    const { size } = await handle.stat();
    const trailer = await readAt(handle, Math.max(size - TRAILER_BYTES, 0), TRAILER_BYTES);
    const [length, magic] = [trailer.readUInt32LE(0), trailer.toString('latin1', 4)];
    if (magic === 'PARE') throw new FileError(`${file} is encrypted Parquet, which is not supported`);
    const start = size - TRAILER_BYTES - length;
    if (magic !== MAGIC || start < magic.length)
      throw new FileError(`${file} is truncated or is not Parquet: it doesn't end in a Parquet footer`);
    return new Footer(await readAt(handle, start, length), start);
  }

  get rowCount(): number {
    return readInteger(this.fields.get(FileField.rows)) ?? 0;
  }

  get columnCount(): number {
    return readInteger(this.elements[0]?.get(ElementField.children)) ?? 0;
  }

  readonly rowGroups = lazy((): RowGroup[] =>
    readList(this.fields.get(FileField.rowGroups))
      .map(readStruct)
      .map((group) => ({
        rows: readInteger(group.get(GroupField.rows)) ?? 0,
        chunks: readList(group.get(GroupField.columns)),
      })),
  );

  setField(element: Struct, id: number, value: ThriftValue): void {
    element.set(id, value);
    this.hasChangedElements = true;
  }

  /** The footer with other key-value metadata, and its trailer. */
  encode(metadata: ReadonlyMap<string, string>): Buffer {
    const fields = new Map(this.fields);
    if (this.hasChangedElements) fields.set(FileField.schema, listValue(this.elements.map(structValue)));
    return encodeFooter(fields, metadata);
  }
}

export function encodeFooter(fields: Struct, metadata: ReadonlyMap<string, string>): Buffer {
  const entries = [...metadata].map(([key, value]) =>
    structValue([
      [KEY, stringValue(key)],
      [VALUE, stringValue(value)],
    ]),
  );
  const { bytes } = structValue(new Map(fields).set(FileField.metadata, listValue(entries)));
  const trailer = Buffer.from(`....${MAGIC}`);
  trailer.writeUInt32LE(bytes.length);
  return Buffer.concat([bytes, trailer]);
}
