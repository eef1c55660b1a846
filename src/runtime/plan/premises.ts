/**
 * The compiler proves a function pure on premises that only a run can check. Where one fails, the function has neither
 * kernels nor purity for that run: it is called once for each row, in order.
 */
import { isData } from '../../kernels/kit/data.js';
import { kit } from '../../kernels/kit/index.js';
import { kindOf } from '../../kernels/plain-data.js';
import type { Udf } from '../api/udf.js';
import { isPatchedBuiltin, isPatchedClass } from './patches.js';

export function checkPremises(udf: Udf): { readonly udf: Udf; readonly captures: readonly unknown[] } {
  const { premises, suspects, kernels } = udf.compiled ?? {};
  const refuse = (reason: string) => ({ udf: unproved(udf, reason), captures: [] });
  const patched = premises?.builtins?.find(isPatchedBuiltin);
  if (patched) return refuse(`the built-in ${patched.replace(/^\./, 'method ')} has been replaced`);
  try {
    if (suspects?.().some(hidesCode)) return refuse('a value that it reads is not plain data, or is a patched class');
    const captures = kernels?.captures() ?? [];
    if (kernels && !kernels.accepts(kit, captures))
      return refuse('a captured value is not plain data of its declared type');
    return { udf, captures };
  } catch {
    return refuse('a captured value could not be read');
  }
}

function hidesCode(value: unknown): boolean {
  if (typeof value !== 'function') return !isData(value, [kindOf(value) ?? 'object'], true);
  const fields = Object.values(Object.getOwnPropertyDescriptors(value)).filter(({ enumerable }) => enumerable);
  return (
    isPatchedClass(value) ||
    fields.some((field) => field.get || (typeof field.value !== 'function' && hidesCode(field.value)))
  );
}

/** Given all the functions of a query, gives what to run in place of each. */
export function stateGuard(udfs: readonly Udf[]): (udf: Udf) => Udf {
  const readsState = ({ compiled }: Udf): boolean => compiled?.premises?.readsState === true;
  const mayChangeState = ({ compiled }: Udf): boolean => !compiled?.pure && !compiled?.premises?.changesNothing;
  // Checking a large table takes time, and a function that fails its checks alone is row-wise in any case.
  const isSuspect = (udf: Udf): boolean => mayChangeState(udfs.length > 1 ? checkPremises(udf).udf : udf);
  const writer = udfs.some(readsState) ? udfs.find(isSuspect) : undefined;
  return (udf) => (writer && readsState(udf) ? unproved(udf, `${writer.name} may change what it reads`) : udf);
}

function unproved(udf: Udf, reason: string): Udf {
  const { compiled } = udf;
  const lost = { pure: false, kernels: undefined, premises: undefined, suspects: undefined, genericUses: undefined };
  return { ...udf, compiled: compiled && { ...compiled, ...lost, reason: compiled.reason ?? reason } };
}
