/**
 * Inputs generated from a signature. A sample is a *cell*: the value that a parameter receives, except that whatever
 * is missing is `null`, also where the function would see `undefined`.
 */
import type { Parameter, ValueType } from '../abi/types.js';
import { Random } from './random.js';

export interface SampleOptions {
  readonly seed?: number;
  /** How many rows to generate. */
  readonly count?: number;
  /** Code whose literals are worth trying, as they are its thresholds and keywords. */
  readonly source?: string;
  /** Keeps numbers under 50 in size, for functions that loop or allocate in proportion to one. */
  readonly small?: boolean;
  /** No edge values and no array longer than 5, for functions that loop on NaN or take exponential time. */
  readonly tame?: boolean;
}

/** Not a multiple of any lane count, so that every SIMD loop has a tail. */
const DEFAULT_COUNT = 149;
const SMALL = 50;
const DAY = 86_400_000;

const NUMBERS = [
  ...[0, -0, NaN, Infinity, -Infinity, 1, -1, 2, 3, 0.1, 0.5, -0.5, 1.5, -1.5, 2.5, -2.5, 0.49999999999999994],
  ...[31, 32, 33, 255, 256, 1e-7, 1e21, 2 ** 31 - 1, 2 ** 31, -(2 ** 31), -(2 ** 31) - 1, 2 ** 32, 2 ** 32 + 5],
  ...[2 ** 52 + 1, 2 ** 53, -(2 ** 53), 2 ** 63, 2 ** 64 + 4096, Number.MAX_VALUE, -Number.MAX_VALUE, Number.MIN_VALUE],
];
const BIGINTS = [0n, 1n, -1n, 2n ** 31n, 2n ** 53n + 1n, -(2n ** 53n) - 1n, 2n ** 63n - 1n, -(2n ** 63n)];
const STRINGS = [
  ...[
    '',
    ' ',
    'a',
    'Hello, World',
    '  padded\t',
    'line\nbreak',
    '\0',
    '"quoted\' \\ $& $1',
    '__proto__',
    'constructor',
  ],
  ...['ß', 'İstanbul', 'ΟΔΟΣ', 'café', 'cafe\u0301', '日本語', '😀', 'a😀b', '\uffff', '\ufeffmark', '\u00a0x\u2003'],
  ...['0', '-0', '42', '-1.50', '1e3', '0x1F', '12px', 'NaN', 'Ann@Example.COM', '2024-01-31', 'a,b,,c', 'toString'],
];
const WORDS = ['a', 'b', 'ab', 'Ab', 'THE', 'fox', '7', '12', '3.5', ' ', ' ', ',', '-', '.', '@', '_', '/'];
const TIMES = [0, -1, DAY - 1, -DAY, ...['2000-02-29', '1900-03-01', '2100-02-28', '0001-01-01'].map(Date.parse)];

export class Sampler {
  readonly random: Random;
  readonly count: number;
  readonly longest: number;
  private readonly tame: boolean;
  private readonly numbers: number[];
  private readonly thresholds: number[];
  private readonly keywords: string[];
  private readonly small: boolean;

  constructor({ seed = 1, count = DEFAULT_COUNT, source = '', small = false, tame = false }: SampleOptions) {
    const allowed = (value: number): boolean => !small || !(Math.abs(value) >= SMALL);
    const code = source.replace(/\/\*[\s\S]*?\*\//g, '');
    const written = new Set(code.match(/\b\d[\d_]*(\.\d+)?(e-?\d+)?/g));
    const quoted = [...code.matchAll(/(['"])([^'"\\\n]{1,40})\1|(\w+):/g)].map((match) => match[2] ?? match[3]);
    this.random = new Random(seed);
    this.count = count;
    this.small = small;
    this.tame = tame;
    this.longest = tame ? 5 : Infinity;
    this.numbers = NUMBERS.filter(allowed);
    this.thresholds = [0, ...[...written].map((text) => Number(text.replaceAll('_', '')))].filter(allowed);
    this.keywords = [...new Set(['a', ...quoted])];
  }

  /** One cell per type. Arrays mostly share a length, as functions of two arrays expect. */
  row(types: readonly ValueType[], wildness: number = this.wildness()): unknown[] {
    const length = this.length();
    return types.map((type) => this.nullable(type, wildness, this.random.chance(0.9) ? length : undefined));
  }

  /** The share of edge values. Often none, since one NaN in an array hides whatever else is wrong. */
  wildness(): number {
    return this.tame ? 0 : this.random.pick([0, 0, 0.15, 0.8]);
  }

  /** A cell that may be null whatever its type says, as any cell of a column may. */
  nullable(type: ValueType, wildness: number, length?: number): unknown {
    return this.random.chance(type.missing ? 0.2 : 0.06) ? null : this.present(type, wildness, length);
  }

  present(type: ValueType, wildness: number, length: number = this.length()): unknown {
    const { random } = this;
    const wild = random.chance(wildness);
    const part = (inner: ValueType): unknown =>
      inner.missing && random.chance(0.25) ? null : this.present(inner, wildness);
    const several = <T>(make: () => T): T[] => Array.from({ length }, make);
    switch (type.kind) {
      case 'number':
      case 'generic':
        return wild ? random.pick(this.numbers) : this.ordinaryNumber();
      case 'bigint':
        return wild && !this.small ? random.pick(BIGINTS) : BigInt(random.below(60) - 20);
      case 'boolean':
        return random.chance(0.5);
      case 'string':
        return wild ? random.pick(STRINGS) : this.ordinaryString();
      case 'date':
        return new Date(wild ? random.pick(TIMES) : (random.below(40_000) - 10_000) * DAY + random.below(DAY));
      case 'bytes':
        return Uint8Array.from(several(() => random.below(256)));
      case 'array':
        return several(() => part(type.element));
      case 'tuple':
        return type.fields.map((field) => part(field.type));
      case 'record':
        return Object.fromEntries(type.fields.map((field) => [field.name, part(field.type)]));
      case 'map':
        return new Map(several(() => [this.present(type.key, 0), part(type.value)]));
      case 'dictionary':
        return Object.fromEntries(several(() => [this.present({ kind: 'string' }, wildness), part(type.value)]));
    }
  }

  private length(): number {
    return Math.min(this.longest, this.random.pick([0, 1, 2, 2, 3, 3, 4, 5, 8, 21]));
  }

  private ordinaryNumber(): number {
    const { random } = this;
    switch (random.below(5)) {
      case 0:
        return random.pick(this.thresholds) * random.pick([1, 1, -1]) + random.pick([0, 0, 1, -1]);
      case 1:
        return random.fraction();
      case 2:
        return (random.fraction() - 0.4) * (this.small ? SMALL : random.pick([10, 300, 30_000]));
      default:
        return random.below(16) - 3;
    }
  }

  private ordinaryString(): string {
    const { random } = this;
    if (random.chance(0.35)) return random.pick(this.keywords);
    const piece = (): string => random.pick(random.chance(0.15) ? this.keywords : WORDS);
    return Array.from({ length: 1 + random.below(6) }, piece).join('');
  }
}

/** The type of each argument of a full call, in which a rest parameter gets three. */
export function argumentTypes(parameters: readonly Parameter[]): ValueType[] {
  return parameters.flatMap(({ type, rest }) => (rest ? [type, type, type] : [type]));
}
