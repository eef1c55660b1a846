/** How each call runs. Strategies are tried in order, and every list ends in one that always applies. */

import type { Backend, Kernels } from '../../abi/format.js';
import { kitFor } from '../../kernels/kit/format-1.js';
import { loadSimd } from '../../kernels/kit/simd-imports.js';
import { hasInferred } from './output.js';
import { type Binding, type BoundKernels, isPure, type PlannedCall } from './planned-call.js';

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
  const found = bindKernels(binding);
  const usable = (candidate: Strategy): boolean =>
    typeof found !== 'string' && !disabled.includes(candidate) && applies(candidate, found.kernels, binding);
  const strategy = CANDIDATES[mode].find(usable) ?? 'row';
  const inputs = binding.args.filter(({ input }) => input.kind !== 'literal');
  const oneColumn = inputs.length === 1 && inputs[0].input.kind === 'column';
  return {
    ...binding,
    bound: strategy === 'row' ? undefined : (found as BoundKernels),
    reason: typeof found === 'string' ? found : undefined,
    strategy,
    perValue: mode === 'rows' && oneColumn && isPure(binding) && !disabled.includes('dictionary'),
    stats: { udf: binding.udf.name, backend: backendOf(strategy), rows: 0, replayed: 0, rounded: 0, errors: 0, ms: 0 },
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

/** The kernels and what they capture, or why this call can't use them. */
function bindKernels({ udf, args, omitted, alwaysNull, resultType, ledger, captures }: Binding): BoundKernels | string {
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
  return { kit: kitFor(compiled.format), kernels, captures };
}
