/** JavaScript values into a chunk. Each is checked and copied when pushed, so a function may reuse its objects. */
import { type Data, type DataType, type Decimal, type Dictionary, Type } from 'apache-arrow';
import { bitmapBytes, packBits, setBits } from '../../kernels/bitmap.js';
import { encodeStrings } from '../../kernels/utf8.js';
import { converterFor, misfit } from './convert.js';
import { checkOffset, createData, type Parts } from './data.js';
import { Inferred } from './inferred.js';
import { familyOf, fieldsOf, itemTypeOf, storageOf } from './kinds.js';
import { labelsOf } from './labels.js';
import { fieldOf, isList, isRecord } from './values.js';

/** Everything but the validity. */
interface Store {
  push(value: unknown): void;
  pushNull(): void;
  truncate(length: number): void;
  parts(): Parts;
}

export class Writer {
  length = 0;
  private readonly nullRows: number[] = [];
  private readonly store: Store;

  constructor(private readonly type: DataType) {
    this.store = storeFor(type);
  }

  /** If this throws, call `truncate(length)` to drop the part of the value that was written. */
  push(value: unknown): void {
    if (value === null || value === undefined) {
      this.store.pushNull();
      this.nullRows.push(this.length);
    } else {
      this.store.push(value);
    }
    this.length++;
  }

  padTo(length: number): this {
    while (this.length < length) this.push(null);
    return this;
  }

  truncate(length: number): void {
    this.store.truncate(length);
    while ((this.nullRows.at(-1) ?? -1) >= length) this.nullRows.pop();
    this.length = length;
  }

  build(): Data {
    const validity = this.nullRows.length === 0 ? null : new Uint8Array(bitmapBytes(this.length));
    if (validity !== null) {
      setBits(validity, 0, this.length);
      for (const row of this.nullRows) validity[row >>> 3] ^= 1 << (row & 7);
    }
    return createData(this.type, this.length, { ...this.store.parts(), validity });
  }
}

function storeFor(type: DataType): Store {
  if (type instanceof Inferred)
    return leafStore(
      0,
      (value) => type.remember(value),
      (cells) => ({ values: new Int32Array(cells) }),
    );
  const refuse = (value: unknown): never => {
    throw misfit(value, type);
  };
  const text = (value: unknown): string => (typeof value === 'string' ? value : refuse(value));
  if (type.typeId === Type.Dictionary) {
    const labels = labelsOf(type);
    const parts = (cells: number[]): Parts => ({
      ...fixedParts((type as Dictionary).indices, cells),
      dictionary: labels.dictionary,
    });
    return leafStore(0, (value) => labels.codeOf(text(value)), parts);
  }
  switch (familyOf(type)) {
    case 'null':
      return leafStore(0, refuse, () => ({}));
    case 'boolean':
      return leafStore(0, (value) => (typeof value === 'boolean' ? Number(value) : refuse(value)), booleanParts);
    case 'text':
      return leafStore('', text, stringParts);
    case 'bytes':
      return leafStore(
        new Uint8Array(0),
        (value) => (value instanceof Uint8Array ? new Uint8Array(value) : refuse(value)),
        binaryParts,
      );
    case 'decimal':
      return leafStore<number | bigint>(0n, converterFor(type), (cells) =>
        decimalParts(type as Decimal, cells as bigint[]),
      );
    case 'list':
      return listStore(type, (value) => (isList(value) ? value : refuse(value)));
    case 'map':
      return listStore(type, (value) => entriesOf(value, type));
    case 'struct':
      return structStore(type);
    default: {
      const wide = familyOf(type) !== 'float' && storageOf(type)?.width === 8;
      return leafStore<number | bigint>(wide ? 0n : 0, converterFor(type), (cells) => fixedParts(type, cells));
    }
  }
}

function leafStore<T>(blank: T, convert: (value: unknown) => T, finish: (cells: T[]) => Parts): Store {
  const cells: T[] = [];
  return {
    push: (value) => void cells.push(convert(value)),
    pushNull: () => void cells.push(blank),
    truncate(length) {
      cells.length = length;
    },
    parts: () => finish(cells),
  };
}

function fixedParts(type: DataType, cells: readonly unknown[]): Parts {
  const storage = storageOf(type);
  return { values: storage && new storage.array(cells) };
}

function booleanParts(cells: number[]): Parts {
  return { values: packBits(new Uint8Array(cells), cells.length, 1, new Uint8Array(bitmapBytes(cells.length))) };
}

function stringParts(cells: string[]): Parts {
  const { bytes, offsets } = encodeStrings(cells);
  return { values: bytes, offsets };
}

function binaryParts(cells: Uint8Array[]): Parts {
  const size = cells.reduce((total, cell) => total + cell.length, 0);
  checkOffset(size);
  const values = new Uint8Array(size);
  const offsets = new Int32Array(cells.length + 1);
  for (const [i, cell] of cells.entries()) {
    values.set(cell, offsets[i]);
    offsets[i + 1] = offsets[i] + cell.length;
  }
  return { values, offsets };
}

function decimalParts(type: Decimal, cells: bigint[]): Parts {
  const stride = type.bitWidth / 32;
  const values = new Uint32Array(cells.length * stride);
  for (const [i, cell] of cells.entries()) {
    for (let k = 0, rest = cell; k < stride; k++, rest >>= 32n)
      values[i * stride + k] = Number(BigInt.asUintN(32, rest));
  }
  return { values };
}

function entriesOf(value: unknown, type: DataType): [unknown, unknown][] {
  if (value instanceof Map) {
    if (value.has(null) || value.has(undefined)) throw misfit(value, type, 'a key is null');
    return [...value];
  }
  if (!isRecord(value)) throw misfit(value, type);
  // An object's keys are strings even when its type says that they are numbers.
  const numeric = familyOf(fieldsOf(itemTypeOf(type))[0].type) !== 'text';
  return Object.entries(value).map(([key, item]) => [numeric && String(Number(key)) === key ? Number(key) : key, item]);
}

function listStore(type: DataType, itemsOf: (value: unknown) => ArrayLike<unknown>): Store {
  const child = new Writer(itemTypeOf(type));
  const offsets = [0];
  return {
    push(value) {
      const items = itemsOf(value);
      for (let i = 0; i < items.length; i++) child.push(items[i]);
      offsets.push(child.length);
    },
    pushNull: () => void offsets.push(child.length),
    truncate(length) {
      offsets.length = length + 1;
      child.truncate(offsets[length]);
    },
    parts: () => ({ offsets: new Int32Array(offsets), children: [child.build()] }),
  };
}

function structStore(type: DataType): Store {
  const names = fieldsOf(type).map((field) => field.name);
  const children = fieldsOf(type).map((field) => new Writer(field.type));
  const inherited = names.map((name) => name in Object.prototype);
  return {
    push(value) {
      if (Array.isArray(value) && value.length <= names.length) {
        for (let i = 0; i < children.length; i++) children[i].push(value[i]);
      } else if (isRecord(value)) {
        for (let i = 0; i < children.length; i++)
          children[i].push(inherited[i] ? fieldOf(value, names[i]) : value[names[i]]);
      } else {
        throw misfit(value, type);
      }
    },
    pushNull() {
      for (const child of children) child.push(null);
    },
    truncate(length) {
      for (const child of children) child.truncate(length);
    },
    parts: () => ({ children: children.map((child) => child.build()) }),
  };
}
