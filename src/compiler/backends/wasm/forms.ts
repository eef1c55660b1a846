/** The WebAssembly for each opcode of the LIR. */
import { type Operation, ROUTINE_LANES, type Value } from '../../lir/nodes.js';
import type { Opcode, Type } from '../../lir/opcodes.js';

/** One expression for a scalar, and one for each vector of two lanes. */
export type Texts = readonly string[];

export interface Emitter {
  /** How many vectors the lanes take. */
  readonly width: number;
  readonly imports: Map<string, string>;
  value(value: Value): Texts;
  /** A vector that is built once. */
  constant(lanes: string): string;
  /** The name of a new vector local. */
  temporary(): string;
  /** Adds a statement before the one that is being written. */
  add(line: string): void;
}

type Form = (at: Operation, out: Emitter) => Texts;

export const wasmType = (type: Type | undefined): string =>
  type === 'lanes' ? 'v128' : type === 'pointer' ? 'i32' : `${type}`;

const ZEROS = 'i64x2 0 0';

const eachVector = (out: Emitter, text: (position: number) => string): Texts =>
  Array.from({ length: out.width }, (_, i) => text(i));

/** From the operands' texts at each position. A scalar is the same at all. */
const mapping =
  (text: (operands: string[], at: Operation) => string): Form =>
  (at, out) => {
    const operands = at.args.map((arg) => out.value(arg));
    const textAt = (position: number): string =>
      text(
        operands.map((texts) => texts[position] ?? texts[0]),
        at,
      );
    return at.type === 'lanes' ? eachVector(out, textAt) : [textAt(0)];
  };

const instruction = (name: string): Form => mapping((operands) => `(${name} ${operands.join(' ')})`);

const byType =
  (forms: Partial<Record<Type, Form | string>>): Form =>
  (at, out) => {
    const form = forms[at.args.at(-1)?.type as Type];
    if (form === undefined) throw new Error(`${at.opcode} has no form for ${at.args.at(-1)?.type}`);
    return (typeof form === 'string' ? instruction(form) : form)(at, out);
  };

const onDoubles = (name: string): Form => byType({ f64: `f64.${name}`, lanes: `f64x2.${name}` });
const onNumbers = (name: string, sign = ''): Form =>
  byType({ i32: `i32.${name}${sign}`, i64: `i64.${name}${sign}`, f64: `f64.${name}`, lanes: `f64x2.${name}` });
const onBits = (name: string): Form => byType({ i32: `i32.${name}`, lanes: `v128.${name}` });

/** A scalar instruction on the low half of each lane. */
const perInteger = (name: string): Form =>
  mapping((operands) => {
    const lane = (at: number): string =>
      `(i32.${name} ${operands.map((text) => `(i32x4.extract_lane ${at} ${text})`).join(' ')})`;
    return `(i32x4.replace_lane 2 (i32x4.splat ${lane(0)}) ${lane(2)})`;
  });

const shift32 = (name: string): Form =>
  byType({
    i32: `i32.${name}`,
    lanes(at, out) {
      const [value, count] = at.args;
      if (count.kind !== 'constant') return perInteger(name)(at, out);
      return out.value(value).map((text) => `(i32x4.${name} ${text} (i32.const ${BigInt(count.value) & 31n}))`);
    },
  });

const shift64 = (name: string): Form =>
  mapping(([text], { immediate }) => `(i64x2.${name} ${text} (i32.const ${immediate}))`);

const fromIntegers = (sign: 's' | 'u'): Form =>
  mapping(
    ([text]) => `(f64x2.convert_low_i32x4_${sign} (i8x16.shuffle 0 1 2 3 8 9 10 11 0 1 2 3 8 9 10 11 ${text} ${text}))`,
  );

const orVectors = (texts: Texts): string => texts.reduce((any, one) => `(v128.or ${any} ${one})`);

const access = (name: string): Form =>
  mapping((operands, { immediate = 0 }) => `(${name} offset=${immediate} ${operands.join(' ')})`);

const gather =
  (load: (first: string, second: string, out: Emitter) => string): Form =>
  ({ args }, out) => {
    const [distance, ...starts] = args.map((arg) => out.value(arg)[0]);
    const addresses = starts.map((start) => `(i32.add ${start} ${distance})`);
    return eachVector(out, (i) => load(addresses[2 * i], addresses[2 * i + 1], out));
  };

/** The low halves of the four lanes from vector `position` on. */
function lowWords(lanes: Texts, position: number, out: Emitter): string {
  if (position >= lanes.length) return out.constant(ZEROS);
  return `(i8x16.shuffle 0 1 2 3 8 9 10 11 16 17 18 19 24 25 26 27 ${lanes[position]} ${lanes[position + 1]})`;
}

const isChoice = (value: Value): boolean =>
  value.kind === 'constant' ||
  (value.kind === 'operation' && value.opcode === 'select' && value.args.slice(1).every(isChoice));

/** A choice among constants, in 16 bits for each of the eight lanes from vector `first` on. */
function packedChoice(value: Value, first: number, out: Emitter): string {
  if (value.kind === 'constant') return out.constant(`i16x8${` ${value.value}`.repeat(8)}`);
  const [mask, ...sides] = (value as Operation).args;
  const [low, high] = [first, first + 2].map((at) => lowWords(out.value(mask), at, out));
  return `(v128.bitselect ${sides.map((side) => packedChoice(side, first, out)).join(' ')} (i16x8.narrow_i32x4_s ${low} ${high}))`;
}

/** Packs with instructions that the processor has: V8 is slow at a shuffle of bytes. */
const storeBytes: Form = ({ args: [address, value] }, out) => {
  const zeros = out.constant(ZEROS);
  const step = isChoice(value) ? Math.min(out.width, 4) : 2;
  return Array.from({ length: out.width / step }, (_, i) => {
    const shorts = isChoice(value)
      ? packedChoice(value, i * step, out)
      : `(i16x8.narrow_i32x4_u ${lowWords(out.value(value), i * step, out)} ${zeros})`;
    return `(v128.store${16 * step}_lane offset=${2 * i * step} 0 ${out.value(address)} (i8x16.narrow_i16x8_u ${shorts} ${zeros}))`;
  });
};

function importing(form: Form, signatureOf: (at: Operation) => string): Form {
  return (at, out) => {
    out.imports.set(at.immediate as string, signatureOf(at));
    return form(at, out);
  };
}

const call = importing(
  mapping((operands, { immediate }) => `(call $${immediate} ${operands.join(' ')})`),
  ({ args, type }) => `(param ${args.map((arg) => wasmType(arg.type)).join(' ')}) (result ${type})`,
);

const callEach = importing(
  mapping((masked, { immediate }) => {
    const operands = masked.slice(0, -1);
    const lane = (at: number): string =>
      `(call $${immediate} ${operands.map((text) => `(f64x2.extract_lane ${at} ${text})`).join(' ')})`;
    return `(f64x2.replace_lane 1 (f64x2.splat ${lane(0)}) ${lane(1)})`;
  }),
  ({ args }) => `(param${' f64'.repeat(args.length - 1)}) (result f64)`,
);

/** A routine takes few lanes, since V8 returns no more in registers. */
const callRoutine: Form = ({ args, immediate }, out) => {
  const results = eachVector(out, () => out.temporary());
  for (let first = 0; first < out.width; first += ROUTINE_LANES / 2) {
    const part = (texts: Texts): Texts => texts.slice(first, first + ROUTINE_LANES / 2);
    const operands = args.map((arg) => part(out.value(arg)));
    const stores = part(results)
      .map((id) => `(local.set ${id})`)
      .reverse();
    const isLive = `(v128.any_true ${orVectors(operands[operands.length - 1])})`;
    out.add(`(if ${isLive} (then (call $${immediate}.lanes ${operands.flat().join(' ')}) ${stores.join(' ')}))`);
  }
  return results.map((id) => `(local.get ${id})`);
};

export const FORMS: Readonly<Record<Opcode, Form>> = {
  add: onNumbers('add'),
  sub: onNumbers('sub'),
  mul: onNumbers('mul'),
  div: onDoubles('div'),
  min: onDoubles('min'),
  max: onDoubles('max'),
  neg: onDoubles('neg'),
  abs: onDoubles('abs'),
  sqrt: onDoubles('sqrt'),
  floor: onDoubles('floor'),
  ceil: onDoubles('ceil'),
  trunc: onDoubles('trunc'),
  fround: mapping(([text]) => `(f64x2.promote_low_f32x4 (f32x4.demote_f64x2_zero ${text}))`),
  eq: onNumbers('eq'),
  ne: onNumbers('ne'),
  lt: onNumbers('lt', '_s'),
  le: onNumbers('le', '_s'),
  gt: onNumbers('gt', '_s'),
  ge: onNumbers('ge', '_s'),
  ltUnsigned: instruction('i32.lt_u'),
  leUnsigned: instruction('i32.le_u'),
  gtUnsigned: instruction('i32.gt_u'),
  geUnsigned: instruction('i32.ge_u'),
  pmin: instruction('f64x2.pmin'),
  pmax: instruction('f64x2.pmax'),
  select: mapping(
    ([test, yes, no], { type }) => `(${type === 'lanes' ? 'v128.bitselect' : 'select'} ${yes} ${no} ${test})`,
  ),

  and: onBits('and'),
  or: onBits('or'),
  xor: onBits('xor'),
  andNot: instruction('v128.andnot'),
  not: instruction('v128.not'),
  mul32: instruction('i32x4.mul'),
  shl32: shift32('shl'),
  shr32: shift32('shr_s'),
  shrUnsigned32: shift32('shr_u'),
  clz32: byType({ i32: 'i32.clz', lanes: perInteger('clz') }),
  popcount32: instruction('i32.popcnt'),
  eqz: instruction('i32.eqz'),
  add64: instruction('i64x2.add'),
  sub64: instruction('i64x2.sub'),
  eq64: instruction('i64x2.eq'),
  ne64: instruction('i64x2.ne'),
  shl64: shift64('shl'),
  shr64: shift64('shr_u'),

  fromSigned: instruction('f64.convert_i32_s'),
  fromUnsigned: instruction('f64.convert_i32_u'),
  lanesFromSigned: fromIntegers('s'),
  lanesFromUnsigned: fromIntegers('u'),
  toSigned: instruction('i32.trunc_sat_f64_s'),
  widen: instruction('i64.extend_i32_s'),
  splat: instruction('f64x2.splat'),
  splatMask: mapping(([text]) => `(i32x4.splat (i32.sub (i32.const 0) ${text}))`),
  firstLane: instruction('f64x2.extract_lane 0'),
  anyLane: ({ args }, out) => [`(v128.any_true ${orVectors(out.value(args[0]))})`],
  orLanes({ args }, out) {
    const any = orVectors(out.value(args[0]));
    return [`(i32.or (i32x4.extract_lane 0 ${any}) (i32x4.extract_lane 2 ${any}))`];
  },

  element: mapping(
    ([array, index], { immediate }) =>
      `(i32.add ${array} ${immediate ? `(i32.shl ${index} (i32.const ${immediate}))` : index})`,
  ),
  'load.u8': access('i32.load8_u'),
  'load.i32': access('i32.load'),
  'load.i64': access('i64.load'),
  'load.f64': access('f64.load'),
  'load.splat': access('v128.load64_splat'),
  'load.lanes': ({ args }, out) => eachVector(out, (i) => `(v128.load offset=${16 * i} ${out.value(args[0])})`),
  'load.bytes'({ args }, out) {
    const spread = out.constant('i8x16 0 -1 -1 -1 -1 -1 -1 -1 1 -1 -1 -1 -1 -1 -1 -1');
    return eachVector(
      out,
      (i) => `(i8x16.swizzle (v128.load16_splat offset=${2 * i} ${out.value(args[0])}) ${spread})`,
    );
  },
  'load.mask'({ args }, out) {
    const words = Array.from({ length: out.width / 2 }, () => out.temporary());
    for (const [i, id] of words.entries())
      out.add(`(local.set ${id} (v128.load32_splat offset=${4 * i} ${out.value(args[0])}))`);
    return eachVector(out, (i) => {
      const bit = out.constant(`i64x2 ${i & 1 ? '0x10000 0x1000000' : '0x1 0x100'}`);
      return `(i64x2.eq (v128.and (local.get ${words[i >> 1]}) ${bit}) ${bit})`;
    });
  },
  'gather.lanes': gather((first, second) => `(v128.load64_lane 1 ${second} (v128.load64_zero ${first}))`),
  'gather.mask': gather((first, second, out) => {
    const zeros = out.constant(ZEROS);
    return `(i64x2.ne (v128.load8_lane 8 ${second} (v128.load8_lane 0 ${first} ${zeros})) ${zeros})`;
  }),
  'store.u8': access('i32.store8'),
  'store.i32': access('i32.store'),
  'store.i64': access('i64.store'),
  'store.f64': access('f64.store'),
  'store.lanes': ({ args: [address, lanes] }, out) =>
    out.value(lanes).map((text, i) => `(v128.store offset=${16 * i} ${out.value(address)} ${text})`),
  'store.bytes': storeBytes,
  copy16: mapping(([to, from]) => `(v128.store ${to} (v128.load ${from}))`),

  'call.i32': call,
  'call.f64': call,
  callEach,
  callRoutine,
};
