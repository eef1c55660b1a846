/** JavaScript values that keep the digits which a `number` or a `Date` has no room for. */

/** The number `unscaled / 10 ** scale`. */
export class ExactDecimal {
  constructor(
    readonly unscaled: bigint,
    readonly scale: number,
  ) {}

  /** The nearest double. */
  toNumber(): number {
    return Number(`${this.unscaled}e${-this.scale}`);
  }
}

/** The cell that a `Date` was read from. */
export interface DateOrigin {
  readonly type: object;
  readonly stored: number | bigint;
  /** What the `Date` held then. */
  readonly time: number;
}

class Existing {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: it makes a subclass add its fields to that object
    return object;
  }
}

/** A private field can't be seen from outside, so the `Date` stays an ordinary one. A WeakMap is ten times as slow. */
export class DateOrigins extends Existing {
  readonly #origin: DateOrigin;

  private constructor(date: Date, origin: DateOrigin) {
    super(date);
    this.#origin = origin;
  }

  static dateFrom(origin: DateOrigin): Date {
    return new DateOrigins(new Date(origin.time), origin) as object as Date;
  }

  /** Undefined if the `Date` has been set to another time. */
  static of(date: Date): DateOrigin | undefined {
    return #origin in date && date.#origin.time === date.getTime() ? date.#origin : undefined;
  }

  static copy(date: Date): Date {
    const origin = DateOrigins.of(date);
    return origin ? DateOrigins.dateFrom(origin) : new Date(date);
  }
}
