/** Tells plain data, whose use runs none of the user's code, from what only looks like it. */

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

/** Listing a typed array's own keys would list each index, so only those that hide a member are looked for. */
const TYPED_ARRAY_MEMBERS = [
  ...Reflect.ownKeys(Object.getPrototypeOf(Int8Array.prototype)),
  ...['valueOf', 'toJSON', Symbol.toPrimitive],
];

/** Browsers have no such test. */
const isProxy = globalThis.process?.getBuiltinModule?.('node:util')?.types.isProxy;

let kindsByPrototype: Map<unknown, string> | undefined;

/** By exact prototype, since a subclass may override anything. */
export function kindOf(value: unknown): string | undefined {
  if (typeof value !== 'object')
    return typeof value === 'function' || typeof value === 'symbol' ? undefined : typeof value;
  if (value === null) return 'null';
  if (isProxy?.(value)) return undefined;
  kindsByPrototype ??= new Map<unknown, string>([
    [null, 'object'],
    ...[Object, Array, Set, Map, Date, RegExp].map((type) => [type.prototype, type.name.toLowerCase()] as const),
    ...TYPED_ARRAYS.map((type) => [type.prototype, 'typedarray'] as const),
    ...FORMATTERS.map((name) => [Reflect.get(globalThis.Intl ?? {}, name)?.prototype, 'formatter'] as const),
  ]);
  return kindsByPrototype.get(Object.getPrototypeOf(value));
}

/** What an object holds. Undefined if it has a getter, a hole, or a property that hides a built-in one. */
function contentsOf(object: object, kind: string): unknown[] | undefined {
  if (kind === 'typedarray') return TYPED_ARRAY_MEMBERS.some((key) => Object.hasOwn(object, key)) ? undefined : [];
  const keys = Reflect.ownKeys(object);
  if (kind === 'array' && !(Array.isArray(object) && keys[object.length] === 'length')) return undefined;
  const firstExtra = kind === 'array' ? (object as unknown[]).length + 1 : 0;
  if (kind !== 'object' && keys.slice(firstExtra).some((key) => key in Object.getPrototypeOf(object))) return undefined;
  const held: unknown[] = [];
  for (const key of keys) {
    const slot = Object.getOwnPropertyDescriptor(object, key);
    if (!slot || !('value' in slot) || typeof key !== 'string' || (kind === 'object' && !slot.enumerable)) return;
    held.push(slot.value);
  }
  return object instanceof Set || object instanceof Map ? [...held, ...object.keys(), ...object.values()] : held;
}

/** All the objects in a value, if it is plain data all the way down. */
export function plainObjectsIn(root: unknown): Set<object> | undefined {
  if (typeof root !== 'object' || root === null) return kindOf(root) ? new Set() : undefined;
  const objects = new Set([root]);
  try {
    for (const object of objects) {
      const kind = kindOf(object);
      const contents = kind && contentsOf(object, kind);
      if (!contents) return undefined;
      for (const held of contents) {
        if (typeof held === 'object' && held !== null) objects.add(held);
        else if (!kindOf(held)) return undefined;
      }
    }
    if (!isProxy) refuseProxies(root, objects);
  } catch {
    return undefined;
  }
  return objects;
}

/** An object never becomes a proxy, so each is tried once. */
const genuine = new WeakSet<object>();

/** Throws if there is one. Cloning refuses a proxy everywhere, and so does a method that needs a real formatter. */
function refuseProxies(root: object, objects: ReadonlySet<object>): void {
  if ([...objects].every((object) => genuine.has(object))) return;
  if (kindOf(root) === 'formatter' && objects.size === 1) Object.getPrototypeOf(root).resolvedOptions.call(root);
  else structuredClone(root);
  for (const object of objects) genuine.add(object);
}

/** Where there is no test for one, only plain data can be cleared. */
export function mayBeProxy(object: object): boolean {
  return isProxy ? isProxy(object) : !genuine.has(object) && !plainObjectsIn(object);
}
