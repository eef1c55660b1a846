/** The dictionary of a column whose type is a union of string literals. */
import { type DataType, Dictionary, Int8, Int32, Type, Utf8, Vector } from 'apache-arrow';
import { encodeStrings } from '../../kernels/utf8.js';
import { showValue } from '../api/errors.js';
import { createData } from './data.js';
import { fieldsOf } from './kinds.js';

/** One byte per row holds this many labels and leaves room for a few that only a type assertion let through. */
const MAX_BYTE_LABELS = 100;

export class Labels {
  private readonly codes: Map<string, number>;
  private vector: Vector;

  constructor(
    readonly declared: readonly string[],
    private readonly capacity: number,
  ) {
    this.codes = new Map(declared.map((label, code) => [label, code]));
    this.vector = stringVector(declared);
  }

  /** Grows by appended chunks, which IPC writers send as deltas. */
  get dictionary(): Vector {
    if (this.vector.length < this.codes.size) {
      this.vector = this.vector.concat(stringVector([...this.codes.keys()].slice(this.vector.length)));
    }
    return this.vector;
  }

  codeOf(label: string): number {
    const code = this.codes.get(label);
    if (code !== undefined) return code;
    if (this.codes.size === this.capacity) {
      throw new RangeError(`${showValue(label)} is not one of the labels ${showValue(this.declared)}: return a string`);
    }
    return this.codes.set(label, this.codes.size).size - 1;
  }
}

function stringVector(strings: readonly string[]): Vector {
  const { bytes, offsets } = encodeStrings(strings);
  return new Vector([createData(new Utf8(), strings.length, { values: bytes, offsets })]);
}

const labelsByType = new WeakMap<DataType, Labels>();

export function labelType(labels: readonly string[]): DataType {
  const type = new Dictionary(new Utf8(), labels.length <= MAX_BYTE_LABELS ? new Int8() : new Int32());
  attachLabels(type, labels);
  return type;
}

export function attachLabels(type: DataType, labels: readonly string[]): void {
  labelsByType.set(type, new Labels(labels, 2 ** ((type as Dictionary).indices.bitWidth - 1)));
}

/** For a type made by `labelType`. */
export function labelsOf(type: DataType): Labels {
  return labelsByType.get(type) as Labels;
}

export function dictionaryTypes(type: DataType): Dictionary[] {
  const nested = fieldsOf(type).flatMap((field) => dictionaryTypes(field.type));
  return type.typeId === Type.Dictionary ? [type as Dictionary, ...nested] : nested;
}

/** A file brings its own dictionary ids, which apache-arrow may hand out again. A schema can't have one twice. */
export function avoidIdsOf(inputs: readonly DataType[], computed: readonly DataType[]): void {
  const taken = new Set(inputs.flatMap(dictionaryTypes).map((type) => type.id));
  for (const type of computed.flatMap(dictionaryTypes)) {
    if (taken.has(type.id)) Object.assign(type, { id: Math.max(...taken) + 1 });
    taken.add(type.id);
  }
}
