/** Plain data is what kernels may hold: reading it runs none of the user's code. */

/** Thrown inside a kernel to give up on a row. It is always caught there. */
export const REPLAY = Object.freeze({ replay: true });

const NOT_DATA = Symbol('not data');

const TYPED_ARRAYS = [
  Float64Array,
  Float32Array,
  Int32Array,
  Int16Array,
  Int8Array,
  Uint32Array,
  Uint16Array,
  Uint8Array,
  Uint8ClampedArray,
];
const FORMATTERS = ['NumberFormat', 'DateTimeFormat', 'Collator', 'PluralRules', 'ListFormat', 'RelativeTimeFormat'];

let kindsByPrototype: Map<unknown, string> | undefined;

/** By exact prototype, since a subclass may override anything. */
function kindOf(value: unknown): string | undefined {
  if (typeof value !== 'object')
    return typeof value === 'function' || typeof value === 'symbol' ? undefined : typeof value;
  if (value === null) return 'null';
  kindsByPrototype ??= new Map<unknown, string>([
    [null, 'object'],
    ...[Object, Array, Set, Map, Date, RegExp].map((type) => [type.prototype, type.name.toLowerCase()] as const),
    ...TYPED_ARRAYS.map((type) => [type.prototype, 'typedarray'] as const),
    ...FORMATTERS.map((name) => [Reflect.get(globalThis.Intl ?? {}, name)?.prototype, 'formatter'] as const),
  ]);
  return kindsByPrototype.get(Object.getPrototypeOf(value));
}

/** What an object holds, with `NOT_DATA` for a getter or a hole. */
function contentsOf(value: object, kind: string): Iterable<unknown> {
  if (kind === 'typedarray') return [];
  const keys = Reflect.ownKeys(value);
  if (Array.isArray(value) && keys[value.length] !== 'length') return [NOT_DATA];
  const own = keys.map((key) => {
    const slot = Object.getOwnPropertyDescriptor(value, key);
    return slot && 'value' in slot && typeof key === 'string' && (slot.enumerable || kind !== 'object')
      ? slot.value
      : NOT_DATA;
  });
  return value instanceof Set || value instanceof Map ? [...own, ...value.keys(), ...value.values()] : own;
}

/**
 * Whether the value is of one of the kinds, and plain data all the way down. A regular expression with a `lastIndex`
 * is state, which only does no harm if the kernel never reads it.
 */
export function isData(value: unknown, kinds: readonly string[], allowsGlobalRegExp: boolean): boolean {
  if (!kinds.includes(kindOf(value) as string)) return false;
  if (typeof value !== 'object' || value === null) return true;
  const objects = new Set<object>([value]);
  for (const object of objects) {
    const kind = kindOf(object);
    if (
      !kind ||
      (object instanceof RegExp &&
        (object.sticky || (object.global && (!allowsGlobalRegExp || object.lastIndex !== 0))))
    )
      return false;
    for (const held of contentsOf(object, kind)) {
      if (typeof held === 'object' && held !== null) objects.add(held);
      else if (!kindOf(held)) return false;
    }
  }
  return true;
}

/** The result of a call that a kernel kept, which must be what its type promised. */
export function expectData<T>(value: T, kinds: readonly string[]): T {
  if (!isData(value, kinds, false)) throw REPLAY;
  return value;
}

/** `root.a.b`, or something that is no data if a getter or a prototype is in the way. */
export function fieldAt(root: unknown, ...path: string[]): unknown {
  return path.reduce((holder, key) => {
    if (typeof holder !== 'object' || holder === null) return NOT_DATA;
    const slot = Object.getOwnPropertyDescriptor(holder, key);
    return slot ? ('value' in slot ? slot.value : NOT_DATA) : key in holder ? NOT_DATA : undefined;
  }, root);
}

export function succeeds(run: () => void): boolean {
  try {
    run();
    return true;
  } catch {
    return false;
  }
}

/** Of a value that was read from a column. */
export function deepCopy(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(deepCopy);
  if (value instanceof Date) return new Date(value);
  if (value instanceof Uint8Array) return value.slice();
  if (value instanceof Map) return new Map([...value].map(([key, held]) => [deepCopy(key), deepCopy(held)]));
  const fields = Object.entries(value).map(([key, held]) => [key, deepCopy(held)]);
  return Object.setPrototypeOf(Object.fromEntries(fields), Object.getPrototypeOf(value));
}

/** What a struct can be written from. */
export const isRecord = (value: unknown): boolean => Array.isArray(value) || kindOf(value) === 'object';
