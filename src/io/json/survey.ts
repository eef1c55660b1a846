import { Type } from 'apache-arrow';
import type { ValueType } from '../../abi/types.js';
import { MAX_COLUMNS, tooManyColumns } from '../base/limits.js';
import type { ReadRequest } from '../base/request.js';
import { BOOLEAN_TOKEN, INTEGER_TOKEN, LONG_TOKEN, STRING_TOKEN } from '../primitives/loops/json.js';
import { cellsOf } from '../text/cells.js';
import { convertCells, syntaxOf } from '../text/convert.js';
import { type ColumnFormat, decideFormats, lateColumnError, lateError } from '../text/decide.js';
import { ColumnSurvey, type Coverage } from '../text/survey.js';
import {
  BOOLEANS,
  DOUBLES,
  flatten,
  INTEGERS,
  itemsOf,
  type JsonBuilder,
  listBuilder,
  mapBuilder,
  objectOf,
  pluck,
  structBuilder,
  textOf,
  type Values,
} from './builders.js';
import { spellEpoch } from './epoch.js';
import type { FlatColumn } from './piece.js';

/** `wide` is an integer that a double would round; `special` is a string that spells NaN or an infinity. */
type JsonKind = 'integer' | 'wide' | 'double' | 'special' | 'boolean' | 'string' | 'array' | 'object';

function kindOf(value: unknown): JsonKind {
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
export class ValueSurvey {
  private readonly kinds = new Set<JsonKind>();
  private items?: ValueSurvey;
  private readonly fields: FieldSurveys;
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
    this.fields = new FieldSurveys(
      (key) => new ValueSurvey(`${name}.${key}`, declared.find((field) => field.name === key)?.type, request),
    );
  }

  get isSettled(): boolean {
    // So far it would be text, which no later value contradicts.
    const isVague = (kind: JsonKind): boolean =>
      kind === 'special' || (kind === 'object' && !this.items && this.fields.surveys.size === 0);
    return (
      ![...this.kinds].every(isVague) &&
      this.survey.isSettled &&
      this.fields.isSettled &&
      (this.items?.isSettled ?? true)
    );
  }

  observe(block: Values): void {
    const { kinds, expected, survey, request } = this;
    for (const value of block.values) if (value != null) kinds.add(kindOf(value));
    if (survey.wanted !== 'string') {
      // Any JSON number says the same, that the decimal mark is a point, and says it quicker as a short one.
      const texts = block.values.map((value) => (this.isNative(value) && value != null ? '0.5' : this.cellOf(value)));
      survey.observe(cellsOf(texts, block.where));
    } else if (kinds.has('array')) {
      const element = expected?.kind === 'array' ? expected.element : undefined;
      this.items ??= new ValueSurvey(`${this.name}[]`, element, request);
      this.items.observe(flatten(block, itemsOf));
    } else if (expected?.kind === 'map' || expected?.kind === 'dictionary') {
      this.items ??= new ValueSurvey(`${this.name}[]`, expected.value, request);
      this.items.observe(flatten(block, (value) => Object.values(objectOf(value))));
    } else if (kinds.has('object')) this.fields.observe(block);
  }

  decide(coverage: Coverage): JsonBuilder {
    const { kinds, items, fields } = this;
    const text = this.cellBuilder(coverage);
    if (kinds.size === 0 || this.expected?.kind === this.survey.wanted) return text;
    // Parquet has no empty struct.
    const struct = fields.surveys.size > 0 ? () => fields.decide(coverage) : undefined;
    const choices: [JsonKind[], (() => JsonBuilder) | undefined][] = [
      [['boolean'], () => BOOLEANS],
      [['integer', 'wide'], () => INTEGERS],
      [['special'], undefined],
      [['integer', 'double', 'special'], () => DOUBLES],
      [['array'], items && (() => listBuilder(items.decide(coverage)))],
      [['object'], items ? () => mapBuilder(text, items.decide(coverage)) : struct],
    ];
    const [allowed, make] = choices.find(([fitting]) => [...kinds].every((kind) => fitting.includes(kind))) ?? [];
    return allowed && make ? this.guarded(allowed, make(), coverage) : text;
  }

  private isNative(value: unknown): boolean {
    return this.survey.wanted === 'number' && (value == null || typeof value === 'number');
  }

  private cellOf(value: unknown): string | null {
    return (this.survey.wanted === 'date' ? spellEpoch(value) : undefined) ?? textOf(value);
  }

  private cellBuilder(coverage: Coverage): JsonBuilder {
    const [format] = decideFormats([this.survey], this.request, coverage);
    return {
      type: format.type,
      flat: this.flatColumn(format),
      build: (block) => {
        const isAllNative = format.type.typeId === Type.Float && block.values.every((value) => this.isNative(value));
        if (isAllNative) return DOUBLES.build(block);
        const texts = block.values.map((value) => this.cellOf(value));
        return convertCells(cellsOf(texts, block.where), format, block.rowOf);
      },
    };
  }

  /** Only the tokens whose bytes are what `cellOf` would give. */
  private flatColumn(format: ColumnFormat): FlatColumn | undefined {
    const { wanted } = this.survey;
    if (wanted === 'number' && format.type.typeId === Type.Float && !this.kinds.has('string')) return DOUBLES.flat;
    const integers = wanted === 'date' || wanted === 'number' ? 0 : INTEGER_TOKEN | LONG_TOKEN;
    return { syntax: syntaxOf(format), tokens: STRING_TOKEN | BOOLEAN_TOKEN | integers };
  }

  private guarded(allowed: readonly JsonKind[], { type, flat, build }: JsonBuilder, coverage: Coverage): JsonBuilder {
    return {
      type,
      flat,
      build: (block) => {
        const index = block.values.findIndex((value) => value != null && !allowed.includes(kindOf(value)));
        if (index < 0) return build(block);
        const value = block.values[index];
        const found = { text: textOf(value) ?? '', place: block.where(index) };
        const isColumn = !/[.[]/.test(this.name);
        const cure = isColumn ? (typeof value === 'number' ? 'number' : 'string') : undefined;
        throw lateColumnError(coverage, found, this.name, type, cure);
      },
    };
  }
}

/** The keys of objects, in order of first appearance, with the surveys of those that are needed. */
export class FieldSurveys {
  readonly surveys = new Map<string, ValueSurvey | undefined>();

  constructor(private readonly surveyFor: (key: string, keys: readonly string[]) => ValueSurvey | undefined) {}

  get isSettled(): boolean {
    return [...this.surveys.values()].every((survey) => survey?.isSettled ?? true);
  }

  observe(block: Values): void {
    for (const { key, keys, index } of this.newKeys(block)) {
      if (this.surveys.size === MAX_COLUMNS) throw tooManyColumns(block.where(index));
      this.surveys.set(key, this.surveyFor(key, keys));
    }
    for (const [key, survey] of this.surveys) survey?.observe(pluck(block, key));
  }

  decide(coverage: Coverage): JsonBuilder {
    const builders = [...this.surveys].flatMap(([key, survey]) =>
      survey ? [[key, survey.decide(coverage)] as const] : [],
    );
    const { type, fields, build } = structBuilder(builders);
    return {
      type,
      fields,
      build: (block) => {
        for (const { key, keys, index } of this.newKeys(block)) {
          const found = { text: key, place: block.where(index) };
          if (this.surveyFor(key, keys)) throw lateError(coverage, found, 'the keys of the rows before it');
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
        if (this.surveys.has(key)) continue;
        keys ??= Object.keys(object);
        yield { key, keys, index };
      }
    }
  }
}
