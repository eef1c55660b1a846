/** Tells, by their source text, built-ins and methods that something has replaced. */

const NATIVE = /^function (?:get )?([\w$]*)\(\) \{\s*\[native code\]\s*\}$/;

/** Built-ins that are another one under a second name. */
const ALIASES = new Map([
  ['trimLeft', 'trimStart'],
  ['trimRight', 'trimEnd'],
  ['keys', 'values'],
  ['toGMTString', 'toUTCString'],
]);

/** Node writes these in JavaScript. */
const HOST_FUNCTIONS = /^(atob|btoa|structuredClone|TextEncoder|URL|URLSearchParams)\b/;

const PROTOTYPES: readonly object[] = [
  ...[Object, Array, String, Number, Boolean, BigInt, RegExp, Date, Map, Set],
  Object.getPrototypeOf(Int8Array),
].map((type) => type.prototype);

const sourceOf = (fn: unknown): string => Function.prototype.toString.call(fn);

function isReplaced(holder: object, key: string): boolean {
  const ref = Object.getOwnPropertyDescriptor(holder, key);
  if (ref?.get) return true;
  if (typeof ref?.value !== 'function') return false;
  const name = NATIVE.exec(sourceOf(ref.value))?.[1];
  return name === undefined || (name !== key && name !== ALIASES.get(key));
}

/** `name` is a path such as `Math.round`, or a method of any built-in class, such as `.trim`. */
export function isPatchedBuiltin(name: string): boolean {
  if (name.startsWith('.')) return PROTOTYPES.some((prototype) => isReplaced(prototype, name.slice(1)));
  if (HOST_FUNCTIONS.test(name)) return false;
  let holder: object = globalThis;
  return name.split('.').some((key) => {
    if (isReplaced(holder, key)) return true;
    holder = Object(Reflect.get(holder, key));
    return false;
  });
}

/** A class's own methods are part of its text. */
export function isPatchedClass(type: { readonly prototype?: object }): boolean {
  const source = sourceOf(type);
  if (!/^class\b/.test(source)) return false;
  const refs = [type, type.prototype].flatMap((holder) => Object.values(Object.getOwnPropertyDescriptors(holder)));
  const members = refs.flatMap(({ value, get, set }) => [value, get, set]);
  return members.some((member) => typeof member === 'function' && !source.includes(sourceOf(member)));
}
