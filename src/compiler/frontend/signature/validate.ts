/** Finds where code contradicts its `@returnType`. What is neither proved nor disproved here is checked as it runs. */
import { ts } from 'ts-morph';
import { formatType } from '../../../abi/ddl.js';
import type { ColumnType } from '../../../abi/types.js';
import { isPresent, type Shape, Shapes } from './shape.js';

const INTEGER_BITS: Partial<Record<ColumnType['kind'], number>> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };
const NUMBERS = [...Object.keys(INTEGER_BITS), 'uint64', 'float', 'double', 'decimal'];
const FINE_TIMES = ['timestamp_us', 'timestamp_ns', 'timestamp_ntz'];

const STORED_AS: Partial<Record<Shape['kind'], readonly string[]>> = {
  number: [...NUMBERS, 'date', 'timestamp', ...FINE_TIMES],
  bigint: [...NUMBERS, ...FINE_TIMES],
  boolean: ['boolean'],
  string: ['string', 'decimal'],
  date: ['date', 'timestamp', ...FINE_TIMES],
  bytes: ['binary'],
};

/** Each method gives what is wrong, in words, or undefined. */
export class Validator {
  private readonly shapes: Shapes;

  constructor(private readonly checker: ts.TypeChecker) {
    this.shapes = new Shapes(checker, 'result');
  }

  /** Looks into array literals, whose type forgets which element is where. */
  expression(value: ts.Expression, declared: ColumnType): string | undefined {
    if (ts.isParenthesizedExpression(value)) return this.expression(value.expression, declared);
    if (ts.isConditionalExpression(value)) {
      return this.expression(value.whenTrue, declared) ?? this.expression(value.whenFalse, declared);
    }
    if (ts.isArrayLiteralExpression(value) && !value.elements.some(ts.isSpreadElement)) {
      const check = (element: ts.Expression, type: ColumnType): string | undefined => this.expression(element, type);
      if (declared.kind === 'array' || declared.kind === 'struct')
        return this.elements(value.elements, declared, check);
    }
    return this.type(this.checker.getTypeAtLocation(value), declared);
  }

  type(type: ts.Type, declared: ColumnType): string | undefined {
    return firstProblem(this.shapes.of([type]).filter(isPresent), (shape) => this.shape(shape, declared));
  }

  private shape(shape: Shape, declared: ColumnType): string | undefined {
    if (shape.kind === 'any' || shape.kind === 'generic') return undefined;
    if (STORED_AS[shape.kind]?.includes(declared.kind) && literalFits(shape.type, declared)) return undefined;
    if (shape.kind === 'array' && declared.kind === 'array') return this.type(shape.element, declared.element);
    if (shape.kind === 'array' && declared.kind === 'struct') {
      const members = this.shapes.of([shape.element]);
      const canFill = ({ type }: { type: ColumnType }): boolean => members.some((member) => !this.shape(member, type));
      if (declared.fields.every(canFill)) return undefined;
    }
    if (shape.kind === 'tuple' && (declared.kind === 'array' || declared.kind === 'struct')) {
      return this.elements(shape.fields, declared, (field, type) => this.type(field.type, type));
    }
    if (declared.kind === 'struct' && shape.kind === 'record') {
      return firstProblem(declared.fields, ({ name, type }) => {
        const field = shape.fields.find((each) => each.name === name);
        const problem = field && this.type(field.type, type);
        return field ? problem && `${problem}, in the field ${name}` : `the field ${name} is missing`;
      });
    }
    if (declared.kind === 'struct' && shape.kind === 'dictionary') return undefined;
    if (declared.kind === 'map' && shape.kind === 'map') {
      return this.type(shape.key, declared.key) ?? this.type(shape.value, declared.value);
    }
    if (declared.kind === 'map' && declared.key.kind === 'string') {
      if (shape.kind === 'dictionary') return this.type(shape.value, declared.value);
      if (shape.kind === 'record') return firstProblem(shape.fields, ({ type }) => this.type(type, declared.value));
    }
    return `${this.shapes.print(shape.type)} can't be stored as ${formatType(declared)}`;
  }

  private elements<T>(
    elements: readonly T[],
    declared: ColumnType & { kind: 'array' | 'struct' },
    check: (element: T, type: ColumnType) => string | undefined,
  ): string | undefined {
    if (declared.kind === 'array') return firstProblem(elements, (element) => check(element, declared.element));
    const { fields } = declared;
    if (elements.length !== fields.length) return `${elements.length} values can't fill ${fields.length} fields`;
    return firstProblem(elements, (element, index) => check(element, fields[index].type));
  }
}

function literalFits(type: ts.Type, declared: ColumnType): boolean {
  if (declared.kind === 'decimal' && type.isStringLiteral()) return /\d/.test(type.value);
  if (declared.kind === 'uint64' && type.isNumberLiteral()) return Number.isInteger(type.value) && type.value >= 0;
  const bits = INTEGER_BITS[declared.kind];
  if (bits === undefined || !type.isNumberLiteral()) return true;
  return Number.isInteger(type.value) && type.value >= -(2 ** (bits - 1)) && type.value < 2 ** (bits - 1);
}

function firstProblem<T>(
  items: readonly T[],
  check: (item: T, index: number) => string | undefined,
): string | undefined {
  return items.map(check).find((problem) => problem !== undefined);
}
