/** From a function to its kernels, or to the reasons why it can have none. It never throws. */
import { ts } from 'ts-morph';
import { emitRowKernel } from '../backends/js/index.js';
import { indented, joined, lines } from '../base/code.js';
import { TooComplex } from '../base/limits.js';
import type { Reason } from '../base/reasons.js';
import { functionOf } from '../frontend/lower/outer.js';
import { Premises } from '../frontend/lower/premises.js';
import type { CompileRequest } from '../frontend/lower/request.js';
import type { MachineBackend } from '../lir/backend.js';
import { PASS_NAMES, type Tracer } from '../passes/pipeline.js';
import { KernelSet } from './kernels.js';
import type { CompiledFunction, Listing } from './outcome.js';
import { lowerWithRetries } from './retries.js';

/** The steps that a trace names, in order. */
export const STAGES: readonly string[] = ['lower', ...PASS_NAMES, 'strategies', 'vectorize'];

const MAX_REASONS = 3;

const isEffect = ({ code }: Reason): boolean => code === 'side-effect' || code === 'nondeterministic';

/** It repeats the earlier reason, or is about what is then done with the same unsupported value. */
const followsFrom = (reason: Reason, earlier: Reason): boolean =>
  reason.because === earlier.because ||
  ts.findAncestor(earlier.node, (node) => node === reason.node && !ts.isFunctionLike(node)) !== undefined;

function rowWise(request: CompileRequest, found: readonly Reason[]): CompiledFunction {
  const { node } = request.target;
  const code = ts.isFunctionLike(node) ? (node as ts.FunctionLikeDeclaration) : functionOf(node as ts.Declaration);
  const effects = code && request.program.effectsOf(code);
  const rowCode = indented(emitRowKernel(request.parameters));
  // An effect comes first, since nothing else is worth mending while it is there.
  const isHidden =
    effects && !effects.pure && isEffect(effects.reason) && !found.some(isEffect) && request.backend !== 'row';
  const ordered = [...(isHidden ? [effects.reason] : []), ...found.filter(isEffect), ...found];
  const reasons = ordered.filter(
    (reason, position) => !ordered.slice(0, position).some((earlier) => followsFrom(reason, earlier)),
  );
  const premises = new Premises(request);
  premises.assume(effects?.pure && found.some(isEffect) ? undefined : effects);
  return {
    backend: 'row',
    streaming: false,
    ...premises.purity(),
    reasons: reasons.slice(0, MAX_REASONS),
    keptCalls: [],
    rowCode,
    listings: () => [{ title: 'row-wise loop', text: rowCode }],
    trace: () => traceOf(request),
  };
}

function traceOf(request: CompileRequest): Listing[] {
  const listings: Listing[] = [];
  compileFunction(request, undefined, (title, text) => listings.push({ title, text: text() }));
  return listings;
}

function compileKernels(
  request: CompileRequest,
  native: MachineBackend | undefined,
  trace: Tracer | undefined,
): CompiledFunction {
  const outcome = lowerWithRetries(request, trace);
  if (outcome.reasons.length > 0) return rowWise(request, outcome.reasons);
  const { lowered, choices } = outcome;
  const kernels = new KernelSet(request, lowered, native, trace);
  const calls = lowered.keptCalls.filter(
    (call, position, all) => all.findIndex((other) => other.node === call.node) === position,
  );
  return {
    backend: kernels.members.has('simd') ? 'simd' : 'loop',
    streaming: kernels.members.has('fold'),
    ...lowered.premises.purity(),
    reasons: [],
    keptCalls: calls.map(({ name, node, callee }) => ({ name, node, reason: choices.keptCalls.get(callee) as Reason })),
    rowCode: indented(emitRowKernel(request.parameters)),
    kernels: { code: kernels.code, capturesCode: lines`() => [${joined(lowered.captures.expressions())}]`.text },
    listings: () => kernels.listings.map(({ title, text }) => ({ title, text: text() })),
    trace: () => traceOf(request),
  };
}

function reasonFor(error: unknown, node: ts.Node): Reason {
  if (error instanceof TooComplex) return { code: 'too-complex', because: error.message, node: error.node };
  const message = error instanceof Error ? error.message : String(error);
  if (error instanceof RangeError && message.includes('call stack'))
    return { code: 'too-complex', because: 'it nests too deeply', node };
  return { code: 'compiler-fault', because: `the compiler failed on it (${message.split('\n')[0]})`, node };
}

/** Whatever gets WebAssembly also goes to the `native` backend. */
export function compileFunction(request: CompileRequest, native?: MachineBackend, trace?: Tracer): CompiledFunction {
  const { node } = request.target;
  if (request.backend === 'row')
    return rowWise(request, [{ code: 'backend-option', because: "the backend option is 'row'", node }]);
  try {
    return compileKernels(request, native, trace);
  } catch (error) {
    return rowWise(request, [reasonFor(error, node)]);
  }
}
