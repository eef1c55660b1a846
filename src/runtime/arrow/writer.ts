/** JavaScript values into a chunk. Each is checked and copied when pushed, so a function may reuse its objects. */
import {
  type Data,
  type DataType,
  type Decimal,
  type Dictionary,
  type Field,
  type FixedSizeList,
  Type,
  type Union,
  UnionMode,
} from 'apache-arrow';
import { bitmapBytes, packBits, setBits } from '../../kernels/bitmap.js';
import { encodeStrings, type Spans } from '../../kernels/utf8.js';
import { converterFor, misfit } from './convert.js';
import { checkOffset, createData, offsetsFor, type Parts } from './data.js';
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

  /** `field` is what the type has inside a list or a struct. */
  constructor(
    private readonly type: DataType,
    private readonly field?: Field,
  ) {
    this.store = storeFor(type);
  }

  /** If this throws, call `truncate(length)` to drop the part of the value that was written. */
  push(value: unknown): void {
    if (value !== null && value !== undefined) {
      this.store.push(value);
      this.length++;
    } else if (this.field?.nullable === false && this.type.typeId !== Type.Null) {
      throw new TypeError(`returned null in "${this.field.name}", which its column does not allow`);
    } else this.padTo(this.length + 1);
  }

  padTo(length: number): this {
    for (; this.length < length; this.length++) {
      this.store.pushNull();
      // A union has no nulls but those of its members.
      if (this.type.typeId !== Type.Union) this.nullRows.push(this.length);
    }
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
      return leafStore('', text, (cells) => spanParts(type, encodeStrings(cells)));
    case 'bytes': {
      const width = storageOf(type)?.width;
      const fits = (value: unknown): value is Uint8Array =>
        value instanceof Uint8Array && (width === undefined || value.length === width);
      return leafStore(
        new Uint8Array(width ?? 0),
        (value) => (fits(value) ? new Uint8Array(value) : refuse(value)),
        (cells) => spanParts(type, joinBytes(cells)),
      );
    }
    case 'decimal':
      return leafStore<number | bigint>(0n, converterFor(type), (cells) =>
        decimalParts(type as Decimal, cells as bigint[]),
      );
    case 'list': {
      const { listSize } = type as FixedSizeList;
      return listStore(type, (value) =>
        isList(value) && value.length === (listSize ?? value.length) ? value : refuse(value),
      );
    }
    case 'map':
      return listStore(type, (value) => entriesOf(value, type));
    case 'struct':
      return structStore(type);
    case 'other': {
      if (type.typeId === Type.Union) return unionStore(type as Union);
      const blank = new Array<number>((storageOf(type)?.width ?? 0) / 4).fill(0);
      const words = (value: unknown): number[] =>
        Array.isArray(value) && value.length === blank.length ? value : refuse(value);
      return leafStore(blank, words, (cells) => fixedParts(type, cells.flat()));
    }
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

function spanParts(type: DataType, { bytes, offsets }: Spans): Parts {
  return { values: bytes, offsets: offsetsFor(type, offsets) };
}

function joinBytes(cells: Uint8Array[]): Spans {
  const size = cells.reduce((total, cell) => total + cell.length, 0);
  checkOffset(size);
  const values = new Uint8Array(size);
  const offsets = new Int32Array(cells.length + 1);
  for (const [i, cell] of cells.entries()) {
    values.set(cell, offsets[i]);
    offsets[i + 1] = offsets[i] + cell.length;
  }
  return { bytes: values, offsets };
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
  if (Array.isArray(value) && value.every(Array.isArray)) return value as [unknown, unknown][];
  if (value instanceof Map) {
    if (value.has(null) || value.has(undefined)) throw misfit(value, type, 'a key is null');
    return [...value];
  }
  if (!isRecord(value)) throw misfit(value, type);
  // An object's keys are strings even when its type says that they are numbers.
  const numeric = familyOf(fieldsOf(itemTypeOf(type))[0].type) !== 'text';
  return Object.entries(value).map(([key, item]) => [numeric && String(Number(key)) === key ? Number(key) : key, item]);
}

function writersOf(type: DataType): Writer[] {
  return fieldsOf(type).map((field) => new Writer(field.type, field));
}

function listStore(type: DataType, itemsOf: (value: unknown) => ArrayLike<unknown>): Store {
  const [child] = writersOf(type);
  const { listSize = 0 } = type as FixedSizeList;
  const offsets = [0];
  return {
    push(value) {
      const items = itemsOf(value);
      for (let i = 0; i < items.length; i++) child.push(items[i]);
      offsets.push(child.length);
    },
    pushNull: () => void offsets.push(child.padTo(child.length + listSize).length),
    truncate(length) {
      offsets.length = length + 1;
      child.truncate(offsets[length]);
    },
    parts: () => ({ offsets: offsetsFor(type, new Int32Array(offsets)), children: [child.build()] }),
  };
}

function structStore(type: DataType): Store {
  const names = fieldsOf(type).map((field) => field.name);
  const children = writersOf(type);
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
      for (const child of children) child.padTo(child.length + 1);
    },
    truncate(length) {
      for (const child of children) child.truncate(length);
    },
    parts: () => ({ children: children.map((child) => child.build()) }),
  };
}

/** Takes the pair of a type id and a value. */
function unionStore(type: Union): Store {
  const isDense = type.mode === UnionMode.Dense;
  const write = (cells: [id: number, value: unknown][]): Parts => {
    const members = fieldsOf(type).map((field) => new Writer(field.type));
    const offsets = cells.map(([id, value], row) => {
      const member = members[type.typeIdToChildIndex[id]];
      member.padTo(isDense ? 0 : row).push(value);
      return member.length - 1;
    });
    return {
      typeIds: Int8Array.from(cells, ([id]) => id),
      offsets: isDense ? Int32Array.from(offsets) : undefined,
      children: members.map((member) => member.padTo(isDense ? 0 : cells.length).build()),
    };
  };
  const pair = (value: unknown): [number, unknown] => {
    if (Array.isArray(value) && value[0] in type.typeIdToChildIndex) return [value[0], value[1]];
    throw misfit(value, type);
  };
  return leafStore([type.typeIds[0], null], pair, write);
}
