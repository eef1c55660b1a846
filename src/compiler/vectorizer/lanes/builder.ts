/** Builds LIR that works on lanes, each result in a local of its own. */
import { Builder } from '../../lir/builder.js';
import { constant, type Operand, op, operation, type Value } from '../../lir/nodes.js';
import type { Opcode } from '../../lir/opcodes.js';

/** A local or a constant of the type `lanes`. */
export type Vector = Value;

/** The program has no form in lanes. */
export class NotVectorizable extends Error {}

/** Undefined if what is being built turns out to have no form in lanes. */
export function unlessRefused<T>(build: () => T): T | undefined {
  try {
    return build();
  } catch (error) {
    if (error instanceof NotVectorizable) return undefined;
    throw error;
  }
}

export class LaneBuilder extends Builder {
  private readonly constants = new Map<number | bigint, Vector>();
  readonly none = this.splat(0n);
  readonly all = this.splat(-1n);

  refuse(): never {
    throw new NotVectorizable();
  }

  /** A double in every lane, or with a bigint those bits. Equal constants are one object. */
  splat(value: number | bigint): Vector {
    const key = value !== 0 ? value : Object.is(value, 0) ? 0n : 1n << 63n;
    if (!this.constants.has(key)) this.constants.set(key, constant('lanes', key));
    return this.constants.get(key) as Vector;
  }

  apply(opcode: Opcode, ...operands: Operand[]): Vector {
    return this.hold(op(opcode, ...operands));
  }

  and(left: Vector, right: Vector): Vector {
    if (left === this.none || right === this.all) return left;
    return right === this.none || left === this.all ? right : this.apply('and', left, right);
  }

  or(left: Vector, right: Vector): Vector {
    if (left === this.all || right === this.none) return left;
    return right === this.all || left === this.none ? right : this.apply('or', left, right);
  }

  not(mask: Vector): Vector {
    return mask === this.none ? this.all : mask === this.all ? this.none : this.apply('not', mask);
  }

  without(mask: Vector, removed: Vector): Vector {
    return removed === this.none ? mask : this.apply('andNot', mask, removed);
  }

  choose(mask: Vector, whenTrue: Vector, whenFalse: Vector): Vector {
    if (mask === this.all || whenTrue === whenFalse) return whenTrue;
    if (whenFalse === this.none) return this.and(mask, whenTrue);
    if (whenTrue === this.none) return this.without(whenFalse, mask);
    if (whenTrue === this.all) return this.or(mask, whenFalse);
    return mask === this.none ? whenFalse : this.apply('select', mask, whenTrue, whenFalse);
  }

  ifAny(mask: Vector, build: () => void): void {
    this.if(op('anyLane', mask), build);
  }

  /** A small whole number in the low end of each lane of the mask, and 0 in the others. */
  flag(mask: Vector, value: number): Vector {
    return this.and(mask, this.splat(BigInt(value)));
  }

  /** The lanes whose results matter at this point. */
  live: () => Vector = () => this.all;

  /** `result`, but in the `wrong` lanes what the host's function `name` gives. Those should be rare. */
  repair(result: Vector, wrong: Vector, name: string, operands: readonly Vector[]): Vector {
    const repaired = this.hold(result);
    const mask = this.and(wrong, this.live());
    this.ifAny(mask, () =>
      this.set(repaired, this.choose(mask, this.hold(operation('callEach', [...operands, mask], name)), repaired)),
    );
    return repaired;
  }
}
