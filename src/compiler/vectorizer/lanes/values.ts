/** How a JavaScript value is held in SIMD lanes, and the conversions between its kinds. */

import type { Literal } from '../../base/code.js';
import type { Instruction, Value } from '../../hir/nodes.js';
import { is, Kind, may, NULLISH, NUMERIC, type Type } from '../../hir/types.js';
import { type Value as LirValue, op, type Routine } from '../../lir/nodes.js';
import { LaneBuilder, type Vector } from './builder.js';

/** An operation in lanes. It gives the plain form of its type or, if that has several kinds, `Lanes`. */
export type Form = (b: ValueBuilder, args: readonly Value[], at: Instruction) => Vector | Lanes;

export interface Lanes {
  /** The one kind that `payload` holds: a number, a mask, or a string as its number among the program's strings. */
  readonly main: number;
  /** Arbitrary in a lane that is null or undefined. Among numbers, a boolean is 0 or 1. */
  readonly payload: Vector;
  /** For each other kind that it may be, the lanes that are. */
  readonly tags: ReadonlyMap<number, Vector>;
  /** The number as a 32-bit integer, where that came first. */
  readonly integers?: Vector;
}

const TAGGED = [Kind.Boolean, Kind.Null, Kind.Undefined];

/** Adding it to a small whole number leaves that in the low bits. */
export const LOW_BITS = 2 ** 52;

export const numberLanes = (payload: Vector): Lanes => ({ main: Kind.Number, payload, tags: new Map() });

export class ValueBuilder extends LaneBuilder {
  readonly values = new Map<Value, Lanes>();
  readonly routines = new Set<Routine>();
  /** For a value that has no lanes yet. */
  resolve: (value: Value) => Lanes = () => this.refuse();
  private readonly labels: string[] = [];

  mainKind(type: Type): number {
    if (is(type, NUMERIC)) return may(type, Kind.Boolean) && !may(type, Kind.Number) ? Kind.Boolean : Kind.Number;
    return is(type, Kind.String | NULLISH) && type.labels ? Kind.String : this.refuse();
  }

  label(text: string): Vector {
    if (!this.labels.includes(text)) this.labels.push(text);
    return this.splat(this.labels.indexOf(text));
  }

  lanesOf(value: Value): Lanes {
    return value.kind === 'constant' ? this.literal(value.literal) : (this.values.get(value) ?? this.resolve(value));
  }

  /** Gives a value that is a number its lanes. */
  define(value: Value, payload: Vector): void {
    this.values.set(value, numberLanes(payload));
  }

  /** A scalar 32-bit integer, as a number in every lane. */
  fromScalar(integer: LirValue): Vector {
    return this.apply('splat', op('fromSigned', integer));
  }

  /** Takes a value of the set-up as a number and, if it may be something else, then as its `Kind`. */
  bindUniform(uniform: Value, parameter: (part: 'number' | 'kind') => LirValue): Lanes {
    const { type, name } = uniform;
    if (!is(type, NUMERIC)) this.refuse();
    const number = op('splat', parameter('number'));
    const main = this.mainKind(type);
    const payload = this.holdAtEntry(main === Kind.Boolean ? op('eq', number, this.splat(1)) : number, name);
    const kinds = TAGGED.filter((kind) => kind !== main && may(type, kind));
    const given = kinds.length > 0 ? op('splat', parameter('kind')) : this.none;
    const tags = new Map(kinds.map((kind) => [kind, this.holdAtEntry(op('eq', given, this.splat(kind)), name)]));
    this.values.set(uniform, { main, payload, tags });
    return { main, payload, tags };
  }

  private literal(literal: Literal): Lanes {
    const tags = new Map<number, Vector>();
    if (typeof literal === 'number') return { main: Kind.Number, payload: this.splat(literal), tags };
    if (typeof literal === 'boolean') return { main: Kind.Boolean, payload: literal ? this.all : this.none, tags };
    if (typeof literal === 'string') return { main: Kind.String, payload: this.label(literal), tags };
    if (typeof literal === 'bigint') return this.refuse();
    return {
      main: Kind.Number,
      payload: this.none,
      tags: tags.set(literal === null ? Kind.Null : Kind.Undefined, this.all),
    };
  }

  /** The lanes in which the value is of one of these kinds. */
  isKind(value: Value, kinds: number): Vector {
    const { main, tags } = this.lanesOf(value);
    const union = (wanted: boolean): Vector =>
      [...tags].reduce((any, [kind, mask]) => (Boolean(kind & kinds) === wanted ? this.or(any, mask) : any), this.none);
    return main & kinds ? this.not(union(false)) : union(true);
  }

  /** The value in the form of a type that includes it, with every tag of that type. */
  lanesAs(value: Value, type: Type): Lanes {
    const main = this.mainKind(type);
    const own = this.lanesOf(value);
    let { payload } = own;
    if (own.main === Kind.Boolean && main === Kind.Number) payload = this.and(payload, this.splat(1));
    else if (own.main === Kind.Number && main === Kind.Boolean) payload = this.truth(value);
    const kinds = TAGGED.filter((kind) => kind !== main && may(type, kind));
    return { main, payload, tags: new Map(kinds.map((kind) => [kind, this.isKind(value, kind)])) };
  }

  /** Applies `change` to each vector of a value, with the same vector of another of the same form. */
  mapLanes(lanes: Lanes, other: Lanes, change: (own: Vector, others: Vector) => Vector): Lanes {
    const tags = [...lanes.tags].map(([kind, mask]) => [kind, change(mask, other.tags.get(kind) as Vector)] as const);
    return { main: lanes.main, payload: change(lanes.payload, other.payload), tags: new Map(tags) };
  }

  blend(mask: Vector, whenTrue: Lanes, whenFalse: Lanes): Lanes {
    return this.mapLanes(whenTrue, whenFalse, (yes, no) => this.choose(mask, yes, no));
  }

  /** JavaScript's conversion to a number, of each of at least one value. */
  numbers(values: readonly Value[]): Vector[] {
    if (values.length === 0) this.refuse();
    return values.map((value) => {
      const { main, payload } = this.lanesOf(value);
      if (main === Kind.String) this.refuse();
      const number = this.without(
        main === Kind.Boolean ? this.and(payload, this.splat(1)) : payload,
        this.isKind(value, Kind.Null),
      );
      return this.choose(this.isKind(value, Kind.Undefined), this.splat(Number.NaN), number);
    });
  }

  truth(value: Value): Vector {
    const { main, payload } = this.lanesOf(value);
    let truth = payload;
    if (main === Kind.String) truth = this.apply('ne', payload, this.label(''));
    else if (main === Kind.Number) truth = this.apply('gt', this.apply('abs', payload), this.splat(0));
    return this.without(truth, this.isKind(value, NULLISH));
  }

  /** `value | 0`, in the low half of each lane. Taking away a multiple of 2**32 is exact at any size. */
  integers(value: Value): Vector {
    if (value.kind === 'constant' && typeof value.literal === 'number') {
      return this.splat(BigInt(value.literal >>> 0));
    }
    const known = this.lanesOf(value).integers;
    if (known) return known;
    const whole = this.apply('trunc', ...this.numbers([value]));
    const wraps = this.apply('floor', this.apply('mul', whole, this.splat(2 ** -32)));
    const rest = this.apply('sub', whole, this.apply('mul', wraps, this.splat(2 ** 32)));
    return this.and(this.apply('add', rest, this.splat(LOW_BITS)), this.apply('eq', rest, rest));
  }

  fromIntegers(integers: Vector, conversion: 'lanesFromSigned' | 'lanesFromUnsigned' = 'lanesFromSigned'): Lanes {
    return { ...numberLanes(this.apply(conversion, integers)), integers };
  }
}
