/** How each call runs. Strategies are tried in order, and every list ends in one that always applies. */

import type { Backend, CompiledUdf, Kernels } from '../../abi/format.js';
import { loadSimd } from '../../kernels/kit/simd-imports.js';
import { bindKernels } from './bound-kernels.js';
import { hasInferred } from './output.js';
import { type Binding, isPure, type PlannedCall } from './planned-call.js';

export type Strategy =
  'dictionary' | 'simd' | 'fold' | 'scans' | 'growing' | 'sliding' | 'integerSliding' | 'lanes' | 'loop' | 'row';

/** What the calls of a site are made on. */
export type CallMode = 'rows' | 'unordered groups' | 'unordered transforms' | 'groups' | 'growing frames' | 'frames';

const CANDIDATES: Record<CallMode, readonly Strategy[]> = {
  rows: ['simd', 'loop'],
  'unordered groups': ['fold', 'loop'],
  'unordered transforms': ['scans', 'loop'],
  groups: ['loop'],
  'growing frames': ['growing', 'sliding', 'loop'],
  frames: ['sliding', 'lanes', 'loop'],
};

export function chooseStrategy(binding: Binding, mode: CallMode, disabled: readonly Strategy[]): PlannedCall {
  const found = kernelsFor(binding);
  const usable = (candidate: Strategy): boolean =>
    typeof found !== 'string' && !disabled.includes(candidate) && applies(candidate, found, binding);
  const strategy = CANDIDATES[mode].find(usable) ?? 'row';
  const inputs = binding.args.filter(({ input }) => input.kind !== 'literal');
  const oneColumn = inputs.length === 1 && inputs[0].input.kind === 'column';
  const { udf, captures } = binding;
  const counts = { rows: 0, replayed: 0, rounded: 0, errors: 0, ms: 0 };
  const stats = { udf: udf.name, backend: backendOf(strategy), native: false, ...counts };
  return {
    ...binding,
    bound: strategy === 'row' ? undefined : bindKernels(udf.compiled as CompiledUdf, found as Kernels, captures, stats),
    reason: typeof found === 'string' ? found : undefined,
    strategy,
    perValue: mode === 'rows' && oneColumn && isPure(binding) && !disabled.includes('dictionary'),
    stats,
  };
}

/** Whether a frame's cost doesn't grow with its length. */
export function isIncremental({ strategy }: PlannedCall): boolean {
  return strategy === 'growing' || strategy === 'sliding' || strategy === 'integerSliding';
}

/** The site as it would run on long frames of integers, if it has a kernel for those. */
export function onIntegers(site: PlannedCall, disabled: readonly Strategy[]): PlannedCall | undefined {
  const { bound } = site;
  const isUsable = bound && !disabled.includes('sliding') && applies('integerSliding', bound.kernels, site);
  return isUsable ? { ...site, strategy: 'integerSliding' } : undefined;
}

function backendOf(strategy: Strategy): Backend {
  return strategy === 'row' ? 'row' : strategy === 'simd' || strategy === 'lanes' ? 'simd' : 'loop';
}

function applies(strategy: Strategy, kernels: Kernels, { args, omitted }: Binding): boolean {
  const all = [...args, ...omitted];
  const listsAreColumns = kernels.args.every(
    (layout, i) => (layout.kind === 'list') === (all[i].itemType !== undefined),
  );
  switch (strategy) {
    case 'simd':
      return kernels.simd !== undefined && loadSimd(kernels.simd) !== undefined;
    case 'lanes':
      return listsAreColumns && kernels.lanes !== undefined && loadSimd(kernels.lanes) !== undefined;
    case 'fold':
    case 'scans':
    case 'growing':
    case 'sliding':
    case 'integerSliding':
      return listsAreColumns && kernels[strategy] !== undefined;
    default:
      return true;
  }
}

/** The kernels, or why this call can't use them. */
function kernelsFor({ udf, args, omitted, alwaysNull, resultType, ledger }: Binding): Kernels | string {
  const { compiled } = udf;
  const kernels = compiled?.kernels;
  if (compiled === undefined) return 'it was not compiled';
  if (kernels === undefined) return compiled.reason ?? 'it has no kernels';
  if (alwaysNull) return 'a null literal makes every result null';
  if (ledger) return 'it may both look at and return decimals that a number is too short for';
  if (compiled.parameters.some((parameter) => parameter.rest)) return 'it has a rest parameter';
  if (omitted.some(({ type }) => type.missing === 'null')) return 'a parameter that is left out also accepts null';
  if (args.some(({ itemType }, i) => itemType && kernels.args[i].kind !== 'list'))
    return 'a parameter is not typed as an array';
  const structured = ['label', 'record', 'list'].includes(kernels.result.kind);
  if (structured && udf.declared) return 'udf() replaced the type that it was compiled for';
  if (structured && hasInferred(resultType)) return 'its type is inferred from its results';
  return kernels;
}
