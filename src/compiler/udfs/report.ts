/** Tells the user what a function became. */
import type { ts } from 'ts-morph';
import { formatType } from '../../abi/ddl.js';
import type { Backend } from '../../abi/format.js';
import type { CompiledFunction } from '../codegen/outcome.js';
import { atNode, type Diagnostic, type Finding, finding, toDiagnostic } from '../diagnostics/finding.js';
import type { Signature } from '../frontend/signature/signature.js';

export interface Udf {
  /** Of the export. A factory is reported with the type and the mode of its closures. */
  readonly name: string;
  readonly file: string;
  readonly line: number;
  /** As Spark's `simpleString`. A type parameter goes by its name, and `unknown` is left to the results. */
  readonly returnType: string;
  readonly mode: 'vectorized' | 'row-wise';
  readonly backend: 'simd' | 'loop' | 'row';
  /** An aggregate whose state for each group has a constant size. */
  readonly streaming: boolean;
  /** Why it is row-wise. */
  readonly reasons: readonly Diagnostic[];
}

export type Outcome = Omit<CompiledFunction, 'rowCode'> & { readonly rowCode?: string };

/** What was made of one export. A factory has an outcome for each closure that it may return. */
export interface Compiled {
  readonly signature: Signature;
  readonly outcomes: readonly Outcome[];
  /** The code to show as its source. */
  readonly sources: readonly ts.Node[];
}

export interface Report extends Compiled {
  readonly udf: Udf;
  readonly findings: readonly Finding[];
}

const SLOWEST_FIRST: readonly Backend[] = ['row', 'loop', 'simd'];

export function report(name: string, site: ts.Node, compiled: Compiled, mustVectorize: boolean): Report {
  const { signature, outcomes } = compiled;
  const fallbacks = outcomes
    .flatMap((outcome) => outcome.reasons)
    .map(({ code, because, node, hint }) => {
      const claim = mustVectorize ? 'must be vectorized, but runs' : 'runs';
      const severity = mustVectorize ? 'error' : 'info';
      return finding(code, `${name} ${claim} row-wise because ${because}`, atNode(node), { severity, hint });
    });
  const keptCalls = outcomes
    .flatMap((outcome) => outcome.keptCalls)
    .map(({ name: callee, node, reason }) =>
      finding('kept-call', `${name} is vectorized but still calls ${callee}, because ${reason.because}`, atNode(node), {
        hint: reason.hint,
      }),
    );
  const backend = SLOWEST_FIRST.find((each) => outcomes.some((outcome) => outcome.backend === each)) ?? 'row';
  const { file, line } = atNode(site);
  const udf: Udf = {
    name,
    file,
    line,
    returnType: signature.returns ? formatType(signature.returns) : 'unknown',
    mode: backend === 'row' ? 'row-wise' : 'vectorized',
    backend,
    streaming: outcomes.every((outcome) => outcome.streaming),
    reasons: fallbacks.map(toDiagnostic),
  };
  return { ...compiled, udf, findings: [...fallbacks, ...keptCalls] };
}
