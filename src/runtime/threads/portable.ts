/** Call sites in a form that can be sent to another thread. */
import { type DataType, Type } from 'apache-arrow';
import { attachLabels, dictionaryTypes, labelsOf } from '../arrow/labels.js';
import type { Kernels } from '../format.js';
import { hasInferred } from '../plan/output.js';
import { type Engine, type Site, slotsRead } from '../plan/site.js';

export interface PortableSite extends Omit<Site, 'udf' | 'engine'> {
  readonly name: string;
  /** The source of an object with the site's kernels. */
  readonly kernels: string;
  readonly captures: readonly unknown[];
  readonly labels: readonly (readonly [DataType, readonly string[]])[];
}

/** Why a site has to stay on the calling thread, if it does. */
export function whyNotPortable(site: Site): string | undefined {
  if (site.engine === undefined) return 'it runs row-wise';
  if (site.strategy === 'fold') return 'a streaming aggregate reads its rows in order';
  if (site.strategy === 'scans') return 'a transform in scans reads its rows in order';
  if (hasInferred(site.resultType)) return 'its type is inferred from its results';
  if (site.perValue && slotsRead(site)[0].type.typeId === Type.Dictionary) return 'it runs once per dictionary value';
  if (!survivesCloning(site.engine.captures)) return 'it captures a value that cannot be sent to another thread';
  const literals = site.args.map(({ input }) => (input.kind === 'literal' ? input.value : null));
  return survivesCloning(literals) ? undefined : 'a literal cannot be sent to another thread';
}

const CLONED_WHOLE = new Set<unknown>(
  [
    Date,
    RegExp,
    Float64Array,
    Float32Array,
    Int32Array,
    Uint32Array,
    Int16Array,
    Uint16Array,
    Int8Array,
    Uint8Array,
  ].map((type) => type.prototype),
);

/** A structured clone silently drops prototypes, getters and hidden properties, which would change results. */
function survivesCloning(root: unknown): boolean {
  const pending = new Set([root]);
  for (const value of pending) {
    if (typeof value === 'function' || typeof value === 'symbol') return false;
    if (typeof value !== 'object' || value === null) continue;
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Map.prototype || prototype === Set.prototype) {
      for (const entry of (value as Map<unknown, unknown>).entries()) pending.add(entry[0]).add(entry[1]);
    } else if (prototype === Object.prototype || prototype === Array.prototype) {
      for (const key of Reflect.ownKeys(value)) {
        const property = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
        const visible = typeof key === 'string' && (property.enumerable || (Array.isArray(value) && key === 'length'));
        if (!visible || !('value' in property)) return false;
        pending.add(property.value);
      }
    } else if (!CLONED_WHOLE.has(prototype)) return false;
  }
  return true;
}

export function toPortable({ udf, engine, ...site }: Site): PortableSite {
  const { kernels, captures } = engine as Engine;
  const { args, result, loop, ascii } = kernels;
  const special = site.strategy === 'lanes' ? ['lanes', 'gatheredLanes', 'growing'] : [site.strategy];
  const own = Object.fromEntries(special.map((member) => [member, kernels[member as keyof Kernels]]));
  const source = sourceOf({ args, result, loop, ascii, ...own });
  const labels = dictionaryTypes(site.resultType).map((type) => [type, labelsOf(type).declared] as const);
  return { ...site, name: udf.name, kernels: source, captures, labels };
}

/** Kernel factories close over nothing, so their text is all there is to them. */
function sourceOf(value: unknown): string {
  if (typeof value === 'function') {
    const text = String(value);
    return /^(?:function\b|\(|[\w$]+\s*=>)/.test(text) ? text : `Object.values({${text}})[0]`;
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return JSON.stringify(value);
  return `{${Object.entries(value).map(([name, item]) => `${JSON.stringify(name)}: ${sourceOf(item)}`)}}`;
}

/** The site has no original function: a replay fails, which hands the task back to the calling thread. */
export async function fromPortable({ name, kernels: source, captures, labels, ...site }: PortableSite): Promise<Site> {
  // A bundler that keeps names wraps functions in calls of `__name`.
  const module = `const __name = (fn) => fn; export default ${source};`;
  const { default: kernels } = await import(/* @vite-ignore */ `data:text/javascript,${encodeURIComponent(module)}`);
  for (const [type, declared] of labels) attachLabels(type, declared);
  const fn = (): never => {
    throw new Error('The original function is on the calling thread');
  };
  return {
    ...site,
    udf: { fn, name, form: 'function', compiled: undefined, declared: undefined },
    engine: { kernels, captures },
  };
}
