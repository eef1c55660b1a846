/** The calendar of kernels/kit/dates.ts, in lanes. Every step is on whole numbers, and so exact; NaN flows through. */
import type { DateField } from '../hir/opcodes.js';
import { Arithmetic } from './lanes/arithmetic.js';
import type { Vector } from './lanes/builder.js';
import type { Form } from './lanes/values.js';

const DAY = 86_400_000;
const DAYS_PER_ERA = 146_097;
const DAYS_PER_FOUR_YEARS = 1461;
const DAYS_TO_EPOCH = 719_468;

class Calendar extends Arithmetic {
  readonly floor = (x: Vector): Vector => this.b.apply('floor', x);
  readonly quotient = (x: Vector, divisor: number): Vector => this.floor(this.div(x, divisor));
  readonly modulo = (x: Vector, divisor: number): Vector => this.sub(x, this.mul(this.quotient(x, divisor), divisor));

  /** Splits days into whole periods, every four of which take `length` days with the longest last, and the rest. */
  private periods(days: Vector, length: number): [count: Vector, rest: Vector] {
    const count = this.quotient(this.add(this.mul(days, 4), 3), length);
    return [count, this.sub(days, this.floor(this.mul(count, length / 4)))];
  }

  /** In years that start in March, whose months count from 0 and whose days from the year's start. */
  marchDate(time: Vector): { year: Vector; month: Vector; day: Vector } {
    const [centuries, inCentury] = this.periods(this.add(this.quotient(time, DAY), DAYS_TO_EPOCH), DAYS_PER_ERA);
    const [years, day] = this.periods(inCentury, DAYS_PER_FOUR_YEARS);
    return {
      year: this.add(this.mul(centuries, 100), years),
      month: this.quotient(this.add(this.mul(day, 5), 2), 153),
      day,
    };
  }
}

const onTime =
  (field: (c: Calendar, time: Vector) => Vector): Form =>
  (b, args) =>
    field(new Calendar(b), b.numbers(args)[0]);

const clock = (unit: number, count: number): Form =>
  onTime((c, time) => c.quotient(c.modulo(c.modulo(time, DAY), unit * count), unit));

const timeClip = onTime((c, time) => c.choose(c.ge(8.64e15, c.abs(time)), c.add(c.trunc(time), 0), Number.NaN));

export const DATE_FORMS: Readonly<Record<'timeClip' | `utc${DateField}`, Form>> = {
  timeClip,
  utcFullYear: onTime((c, time) => {
    const { year, month } = c.marchDate(time);
    return c.add(year, c.and(c.ge(month, 10), 1));
  }),
  utcMonth: onTime((c, time) => {
    const { month } = c.marchDate(time);
    return c.add(month, c.choose(c.ge(month, 10), -10, 2));
  }),
  utcDate: onTime((c, time) => {
    const { month, day } = c.marchDate(time);
    return c.add(c.sub(day, c.quotient(c.add(c.mul(month, 153), 2), 5)), 1);
  }),
  utcDay: onTime((c, time) => c.modulo(c.add(c.quotient(time, DAY), 4), 7)),
  utcHours: clock(3_600_000, 24),
  utcMinutes: clock(60_000, 60),
  utcSeconds: clock(1000, 60),
  utcMilliseconds: clock(1, 1000),
};
