/** Call sites in a form that can be sent to another thread. */
import { type DataType, Type } from 'apache-arrow';
import type { CompiledUdf } from '../../abi/format.js';
import { kindOf, plainObjectsIn } from '../../kernels/plain-data.js';
import { attachLabels, dictionaryTypes, labelsOf } from '../arrow/labels.js';
import { type BoundKernels, type Built, bindKernels } from '../plan/bound-kernels.js';
import { isMoved } from '../plan/losses.js';
import { hasInferred } from '../plan/output.js';
import { columnsRead, type PlannedCall } from '../plan/planned-call.js';

export interface PortableCall extends Omit<PlannedCall, 'udf' | 'bound'> {
  readonly name: string;
  readonly built: Built;
  /** The source of an object with the site's kernels. */
  readonly kernels: string;
  readonly labels: readonly (readonly [DataType, readonly string[]])[];
}

/** Why a site has to stay on the calling thread, if it does. */
export function whyNotPortable(site: PlannedCall): string | undefined {
  if (site.bound === undefined) return 'it runs row-wise';
  if (hasInferred(site.resultType)) return 'its type is inferred from its results';
  if (site.perValue && columnsRead(site)[0].type.typeId === Type.Dictionary) return 'it runs once per dictionary value';
  if (!survivesCloning(site.bound.captures)) return 'it captures a value that cannot be sent to another thread';
  const literals = site.args.map(({ input }) => (input.kind === 'literal' ? input.value : null));
  return survivesCloning(literals) ? undefined : 'a literal cannot be sent to another thread';
}

/** A structured clone refuses proxies and formatters, and silently drops whatever else isn't plain data. */
function survivesCloning(root: unknown): boolean {
  const objects = plainObjectsIn(root);
  return objects !== undefined && [...objects].every(isClonedWhole);
}

function isClonedWhole(object: object): boolean {
  switch (kindOf(object)) {
    case 'object':
      return Object.getPrototypeOf(object) !== null;
    case 'array':
    case 'typedarray':
      return true;
    case 'regexp':
      return (object as RegExp).lastIndex === 0 && Reflect.ownKeys(object).length === 1;
    case 'formatter':
      return false;
    default:
      return Reflect.ownKeys(object).length === 0;
  }
}

export function toPortable(planned: PlannedCall): PortableCall {
  const { udf, bound, ...site } = planned;
  const { captures: _, accepts: __, ...kernels } = (bound as BoundKernels).kernels;
  const labels = dictionaryTypes(site.resultType).map((type) => [type, labelsOf(type).declared] as const);
  // Types lose their names on the way, so this is decided here.
  const readings = site.readings.map((reading) => ({ ...reading, mayBeMoved: isMoved(planned, reading) }));
  const { format, native } = udf.compiled as CompiledUdf;
  return { ...site, readings, name: udf.name, built: { format, native }, kernels: sourceOf(kernels), labels };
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

/** Makes the object a site again. That has no original function: a replay fails, which hands the job back. */
export async function reviveCall(site: PortableCall): Promise<PlannedCall> {
  const { name, built, labels } = site;
  // A bundler that keeps names wraps functions in calls of `__name`.
  const module = `const __name = (fn) => fn; export default ${site.kernels};`;
  const { default: kernels } = await import(/* @vite-ignore */ `data:text/javascript,${encodeURIComponent(module)}`);
  for (const [type, declared] of labels) attachLabels(type, declared);
  const fn = (): never => {
    throw new Error('The original function is on the calling thread');
  };
  const compiled: CompiledUdf = { ...built, name, form: 'function', parameters: [], pure: true, kernels };
  return Object.assign(site, {
    udf: { fn, name, form: compiled.form, compiled, declared: undefined },
    bound: bindKernels(built, kernels, site.captures, site.stats),
  });
}
