import { Type } from 'apache-arrow';
import type { ValueType } from '../../abi/types.js';
import { MAX_COLUMNS, tooManyColumns } from '../base/limits.js';
import type { ReadRequest } from '../base/request.js';
import { cellsOf } from '../text/cells.js';
import { convertCells } from '../text/convert.js';
import { decideReadings, lateColumnError, lateError } from '../text/decide.js';
import { ColumnSurvey, type Extent } from '../text/survey.js';
import {
  BOOLEANS,
  type Builder,
  DOUBLES,
  flatten,
  INTEGERS,
  itemsOf,
  listBuilder,
  mapBuilder,
  objectOf,
  pluck,
  structBuilder,
  textOf,
  type Values,
} from './builders.js';
import { spellEpoch } from './epoch.js';

/** `wide` is an integer that a double would round; `special` is a string that spells NaN or an infinity. */
type Kind = 'integer' | 'wide' | 'double' | 'special' | 'boolean' | 'string' | 'array' | 'object';

function kindOf(value: unknown): Kind {
  switch (typeof value) {
    case 'number':
      return Number.isSafeInteger(value) && !Object.is(value, -0) ? 'integer' : 'double';
    case 'bigint': {
      const fitsDouble = String(Number(value)) === String(value);
      if (BigInt.asIntN(64, value) !== value) return fitsDouble ? 'double' : 'string';
      return fitsDouble ? 'integer' : 'wide';
    }
    case 'string':
      return value === 'NaN' || value === 'Infinity' || value === '-Infinity' ? 'special' : 'string';
    case 'boolean':
      return 'boolean';
    default:
      return Array.isArray(value) ? 'array' : 'object';
  }
}

const PARSED_KINDS: readonly (string | undefined)[] = ['number', 'bigint', 'boolean', 'date'];

/** Gathers what the values at one place say about its type. A place with values of several kinds is text. */
export class Shape {
  private readonly kinds = new Set<Kind>();
  private items?: Shape;
  private readonly fields: Fields;
  /** Where a number, a boolean or a date is expected, strings are read as CSV cells would be. */
  private readonly survey: ColumnSurvey;

  constructor(
    private readonly name: string,
    private readonly expected: ValueType | undefined,
    private readonly request: ReadRequest,
  ) {
    const asCells = PARSED_KINDS.includes(expected?.kind) ? expected : ({ kind: 'string' } as const);
    this.survey = new ColumnSurvey(name, asCells, request, ',');
    const declared = expected?.kind === 'record' ? expected.fields : [];
    this.fields = new Fields(
      (key) => new Shape(`${name}.${key}`, declared.find((field) => field.name === key)?.type, request),
    );
  }

  get isSettled(): boolean {
    return this.kinds.size > 0 && this.survey.isSettled && this.fields.isSettled && (this.items?.isSettled ?? true);
  }

  observe(block: Values): void {
    const { kinds, expected, survey, request } = this;
    for (const value of block.values) if (value != null) kinds.add(kindOf(value));
    if (survey.wanted !== 'string') {
      // Any JSON number says the same, that the decimal mark is a point, and says it quicker as a short one.
      const texts = block.values.map((value) => (this.isNative(value) && value != null ? '0.5' : this.cellOf(value)));
      survey.observe(cellsOf(texts, block.where));
    } else if (kinds.has('array')) {
      this.items ??= new Shape(`${this.name}[]`, expected?.kind === 'array' ? expected.element : undefined, request);
      this.items.observe(flatten(block, itemsOf));
    } else if (expected?.kind === 'map' || expected?.kind === 'dictionary') {
      this.items ??= new Shape(`${this.name}[]`, expected.value, request);
      this.items.observe(flatten(block, (value) => Object.values(objectOf(value))));
    } else if (kinds.has('object')) this.fields.observe(block);
  }

  decide(extent: Extent): Builder {
    const { kinds, items, fields } = this;
    const text = this.cellBuilder(extent);
    if (kinds.size === 0 || this.expected?.kind === this.survey.wanted) return text;
    // Parquet has no empty struct.
    const struct = fields.shapes.size > 0 ? () => fields.decide(extent) : undefined;
    const choices: [Kind[], (() => Builder) | undefined][] = [
      [['boolean'], () => BOOLEANS],
      [['integer', 'wide'], () => INTEGERS],
      [['special'], undefined],
      [['integer', 'double', 'special'], () => DOUBLES],
      [['array'], items && (() => listBuilder(items.decide(extent)))],
      [['object'], items ? () => mapBuilder(text, items.decide(extent)) : struct],
    ];
    const [allowed, make] = choices.find(([fitting]) => [...kinds].every((kind) => fitting.includes(kind))) ?? [];
    return allowed && make ? this.guarded(allowed, make(), extent) : text;
  }

  private isNative(value: unknown): boolean {
    return this.survey.wanted === 'number' && (value == null || typeof value === 'number');
  }

  private cellOf(value: unknown): string | null {
    return (this.survey.wanted === 'date' ? spellEpoch(value) : undefined) ?? textOf(value);
  }

  private cellBuilder(extent: Extent): Builder {
    const [reading] = decideReadings([this.survey], this.request, extent);
    return {
      type: reading.type,
      build: (block) => {
        const isAllNative = reading.type.typeId === Type.Float && block.values.every((value) => this.isNative(value));
        if (isAllNative) return DOUBLES.build(block);
        const texts = block.values.map((value) => this.cellOf(value));
        return convertCells(cellsOf(texts, block.where), reading, block.rowOf);
      },
    };
  }

  private guarded(allowed: readonly Kind[], { type, build }: Builder, extent: Extent): Builder {
    return {
      type,
      build: (block) => {
        const index = block.values.findIndex((value) => value != null && !allowed.includes(kindOf(value)));
        if (index < 0) return build(block);
        const value = block.values[index];
        const found = { text: textOf(value) ?? '', place: block.where(index) };
        const isColumn = !/[.[]/.test(this.name);
        const cure = isColumn ? (typeof value === 'number' ? 'number' : 'string') : undefined;
        throw lateColumnError(extent, found, this.name, type, cure);
      },
    };
  }
}

/** The keys of objects, in order of first appearance, with the shapes of those that are needed. */
export class Fields {
  readonly shapes = new Map<string, Shape | undefined>();

  constructor(private readonly shapeFor: (key: string, keys: readonly string[]) => Shape | undefined) {}

  get isSettled(): boolean {
    return [...this.shapes.values()].every((shape) => shape?.isSettled ?? true);
  }

  observe(block: Values): void {
    for (const { key, keys, index } of this.newKeys(block)) {
      if (this.shapes.size === MAX_COLUMNS) throw tooManyColumns(block.where(index));
      this.shapes.set(key, this.shapeFor(key, keys));
    }
    for (const [key, shape] of this.shapes) shape?.observe(pluck(block, key));
  }

  decide(extent: Extent): Builder {
    const builders = [...this.shapes].flatMap(([key, shape]) => (shape ? [[key, shape.decide(extent)] as const] : []));
    const { type, build } = structBuilder(builders);
    return {
      type,
      build: (block) => {
        for (const { key, keys, index } of this.newKeys(block)) {
          const found = { text: key, place: block.where(index) };
          if (this.shapeFor(key, keys)) throw lateError(extent, found, 'the keys of the rows before it');
        }
        return build(block);
      },
    };
  }

  private *newKeys({ values }: Values): Generator<{ key: string; keys: string[]; index: number }> {
    for (let index = 0; index < values.length; index++) {
      const object = objectOf(values[index]);
      let keys: string[] | undefined;
      for (const key in object) {
        if (this.shapes.has(key)) continue;
        keys ??= Object.keys(object);
        yield { key, keys, index };
      }
    }
  }
}
