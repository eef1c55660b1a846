/** Writes the text of one WebAssembly function, a few vectors of two lanes at a time. */

/** One expression per vector, each a local's value. Working on several at once hides the latency of each. */
export type Vector = readonly string[];

/** The program has no SIMD form. */
export class NotVectorizable extends Error {}

const WORD_BYTES = 8;

/** wabt recurses on a small stack with no guard. At about 170 levels it hangs, or fails for the rest of the process. */
const MAX_NESTING = 64;

function floatText(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? '-0' : String(value);
  return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
}

export class WatWriter {
  readonly locals: string[] = [];
  /** Runs once, before the loop over rows. */
  readonly prologue: string[] = [];
  readonly body: string[] = [];
  /** The functions of `kit.simdImports` that it calls, with their types. */
  readonly imports = new Map<string, string>();
  readonly none: Vector;
  readonly all: Vector;
  /** The user's name for what is being computed. */
  naming = 't';
  private depth = 0;
  private readonly constants = new Map<string, Vector>();

  constructor(readonly width: number) {
    this.none = this.constant('(v128.const i64x2 0 0)');
    this.all = this.constant('(v128.const i64x2 -1 -1)');
  }

  refuse(): never {
    throw new NotVectorizable();
  }

  local(type: string, name = this.naming): string {
    const id = `$${name.replace(/\W/g, '_')}.${this.locals.length}`;
    this.locals.push(`(local ${id} ${type})`);
    return id;
  }

  /** A new local that holds a scalar. */
  integer(expression: string, name: string): string {
    const id = this.local('i32', name);
    this.body.push(`(local.set ${id} ${expression})`);
    return `(local.get ${id})`;
  }

  /** The same in every vector, and computed once. */
  constant(expression: string): Vector {
    let vector = this.constants.get(expression);
    if (!vector) {
      const id = this.local('v128', 'k');
      this.prologue.push(`(local.set ${id} ${expression})`);
      vector = Array.from({ length: this.width }, () => `(local.get ${id})`);
      this.constants.set(expression, vector);
    }
    return vector;
  }

  splat(value: number): Vector {
    if (Object.is(value, 0)) return this.none;
    return this.constant(`(v128.const f64x2 ${floatText(value)} ${floatText(value)})`);
  }

  /** New locals, from an expression of each vector's operands. */
  map(expression: (...operands: string[]) => string, ...operands: Vector[]): Vector {
    return this.generate((position) => expression(...operands.map((operand) => operand[position])));
  }

  generate(expression: (position: number) => string): Vector {
    return Array.from({ length: this.width }, (_, position) => {
      const id = this.local('v128');
      this.body.push(`(local.set ${id} ${expression(position)})`);
      return `(local.get ${id})`;
    });
  }

  apply(instruction: string, ...operands: Vector[]): Vector {
    return this.map((...texts) => `(${instruction} ${texts.join(' ')})`, ...operands);
  }

  /** Locals that `overwrite` may change. */
  mutable(initial: Vector): Vector {
    return this.map((text) => text, initial);
  }

  overwrite(target: Vector, value: Vector): void {
    for (const [position, local] of target.entries()) {
      this.body.push(`${local.replace('local.get', 'local.set').slice(0, -1)} ${value[position]})`);
    }
  }

  and(left: Vector, right: Vector): Vector {
    if (left === this.none || right === this.all) return left;
    return right === this.none || left === this.all ? right : this.apply('v128.and', left, right);
  }

  or(left: Vector, right: Vector): Vector {
    if (left === this.all || right === this.none) return left;
    return right === this.all || left === this.none ? right : this.apply('v128.or', left, right);
  }

  not(mask: Vector): Vector {
    return mask === this.none ? this.all : mask === this.all ? this.none : this.apply('v128.not', mask);
  }

  without(mask: Vector, removed: Vector): Vector {
    return removed === this.none ? mask : this.apply('v128.andnot', mask, removed);
  }

  choose(mask: Vector, whenTrue: Vector, whenFalse: Vector): Vector {
    if (mask === this.all || whenTrue === whenFalse) return whenTrue;
    if (whenFalse === this.none) return this.and(mask, whenTrue);
    if (whenTrue === this.none) return this.without(whenFalse, mask);
    if (whenTrue === this.all) return this.or(mask, whenFalse);
    return mask === this.none ? whenFalse : this.apply('v128.bitselect', whenTrue, whenFalse, mask);
  }

  anyTrue(mask: Vector): string {
    return `(v128.any_true ${mask.reduce((any, one) => `(v128.or ${any} ${one})`)})`;
  }

  nest(head: string, build: () => void): void {
    this.body.push(head);
    if (++this.depth > MAX_NESTING) this.refuse();
    build();
    this.depth--;
    this.body.push('end');
  }

  /** Tests at the bottom, which is when V8 keeps vector constants out of the loop. `test` is written twice. */
  while(test: () => string, build: () => void): void {
    this.body.push(test());
    this.nest('if', () =>
      this.nest('loop', () => {
        build();
        this.body.push(`(br_if 0 ${test()})`);
      }),
    );
  }

  ifAny(mask: Vector, build: () => void): void {
    this.body.push(this.anyTrue(mask));
    this.nest('if', build);
  }

  /** Applies a scalar instruction to the integer in the low half of each lane. */
  perInteger(instruction: string, ...operands: Vector[]): Vector {
    const lane = (at: number, texts: string[]): string =>
      `(${instruction} ${texts.map((text) => `(i32x4.extract_lane ${at} ${text})`).join(' ')})`;
    return this.map(
      (...texts) => `(i32x4.replace_lane 2 (i32x4.splat ${lane(0, texts)}) ${lane(2, texts)})`,
      ...operands,
    );
  }

  importFunction(name: string, arity: number): void {
    this.imports.set(name, `(param${' f64'.repeat(arity)}) (result f64)`);
  }

  /** Calls a function of `kit.simdImports` on each lane. */
  perLane(name: string, operands: readonly Vector[]): Vector {
    this.importFunction(name, operands.length);
    const lane = (at: number, texts: string[]): string =>
      `(call $${name} ${texts.map((text) => `(f64x2.extract_lane ${at} ${text})`).join(' ')})`;
    return this.map(
      (...texts) => `(f64x2.replace_lane 1 (f64x2.splat ${lane(0, texts)}) ${lane(1, texts)})`,
      ...operands,
    );
  }

  /** The numbers at `address` and on, two to a vector. */
  loadNumbers(address: string): Vector {
    return this.generate((position) => `(v128.load offset=${position * 2 * WORD_BYTES} ${address})`);
  }

  /** A number from each lane's own address or, if they are not `wide`, a mask from a byte. */
  gather(addresses: readonly string[], wide: boolean): Vector {
    const lanes = this.generate((position) => {
      const [first, second] = addresses.slice(2 * position);
      if (wide) return `(v128.load64_lane 1 ${second} (v128.load64_zero ${first}))`;
      return `(v128.load8_lane 8 ${second} (v128.load8_lane 0 ${first} ${this.none[0]}))`;
    });
    return wide ? lanes : this.apply('i64x2.ne', lanes, this.none);
  }

  storeNumbers(address: string, numbers: Vector): void {
    for (const [position, text] of numbers.entries()) {
      this.body.push(`(v128.store offset=${position * 2 * WORD_BYTES} ${address} ${text})`);
    }
  }

  /** The bytes at `address` and on, one in the low end of each lane. */
  loadBytes(address: string): Vector {
    const spread = this.constant('(v128.const i8x16 0 -1 -1 -1 -1 -1 -1 -1 1 -1 -1 -1 -1 -1 -1 -1)');
    return this.generate(
      (position) => `(i8x16.swizzle (v128.load16_splat offset=${position * 2} ${address}) ${spread[0]})`,
    );
  }

  /** The bytes at `address` and on, each 0 or 1, as a mask. */
  loadMask(address: string): Vector {
    const words = this.generate((position) => `(v128.load32_splat offset=${(position >> 1) * 4} ${address})`);
    return this.generate((position) => {
      const [bit] = this.constant(`(v128.const i64x2 ${position & 1 ? '0x10000 0x1000000' : '0x1 0x100'})`);
      return `(i64x2.eq (v128.and ${words[position & ~1]} ${bit}) ${bit})`;
    });
  }

  /** The low halves of the four lanes from vector `position` on. */
  lowWords(lanes: Vector, position: number): string {
    return `(i8x16.shuffle 0 1 2 3 8 9 10 11 16 17 18 19 24 25 26 27 ${lanes[position]} ${lanes[position + 1]})`;
  }

  /** Packs four lanes at a time, with instructions that the processor has: V8 is slow at a shuffle of bytes. */
  storeBytes(address: string, lanes: Vector): void {
    for (let position = 0; position < this.width; position += 2) {
      const words = this.lowWords(lanes, position);
      const packed = `(i8x16.narrow_i16x8_u (i16x8.narrow_i32x4_u ${words} ${this.none[0]}) ${this.none[0]})`;
      this.body.push(`(v128.store32_lane offset=${position * 2} 0 ${address} ${packed})`);
    }
  }

  /** A small whole number in the low end of each lane of the mask, and 0 in the others. */
  flag(mask: Vector, value: number): Vector {
    return this.and(mask, this.constant(`(v128.const i64x2 ${value} ${value})`));
  }
}
