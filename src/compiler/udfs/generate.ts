/** Asks the vectorizer for a function's code, and turns its answer into an attachment. */
import type { ts } from 'ts-morph';
import type { GenericUse } from '../../abi/format.js';
import type { Options } from '../base/options.js';
import type { Reason } from '../base/reasons.js';
import { findGenericUses } from '../codegen/generic-uses.js';
import { compileFunction } from '../codegen/index.js';
import type { ProgramAnalysis } from '../frontend/binding/program.js';
import type { CompileRequest } from '../frontend/lower/request.js';
import type { Signature } from '../frontend/signature/signature.js';
import type { Additions, Attachment } from '../module/additions.js';
import type { Outcome } from './report.js';

export interface Context {
  readonly program: ts.Program;
  readonly analysis: ProgramAnalysis;
  readonly options: Options;
  /** Undefined for a file that this compile can't change. */
  additionsTo(file: ts.SourceFile): Additions | undefined;
}

export interface Job {
  readonly name: string;
  readonly signature: Signature;
  readonly file: ts.SourceFile;
  readonly additions: Additions;
  readonly target: CompileRequest['target'];
  /** Already known to rule out kernels. */
  readonly obstacle?: Reason;
}

export function generate({ analysis, options }: Context, job: Job): { outcome: Outcome; attachment: Attachment } {
  const { name, signature, file, additions, target, obstacle } = job;
  let outcome: Outcome;
  let genericUses: GenericUse[] | undefined;
  if (signature.form === 'function') {
    const { backend = 'auto', fastMath = false } = options;
    const request: CompileRequest = {
      program: analysis,
      file,
      target,
      parameters: signature.parameters,
      returns: signature.returns,
      backend: obstacle ? 'row' : backend === 'auto' ? 'simd' : backend,
      fastMath,
      importName: (specifier, imported) => additions.importName(specifier, imported),
    };
    outcome = compileFunction(request, additions.native?.backend);
    if (obstacle)
      outcome = { ...outcome, pure: false, premises: undefined, suspectsCode: undefined, reasons: [obstacle] };
    else if (outcome.pure) genericUses = findGenericUses(request, signature.returns ?? signature.extendedReturns);
  } else {
    const hint = 'keep it if its set-up must run once; otherwise a table UDF, (rows) => rows, can be vectorized';
    outcome = plainCall({ code: 'unsupported-syntax', because: 'it is a generator', node: target.node, hint });
  }
  const { pure, premises, reasons, rowCode, kernels, suspectsCode } = outcome;
  const data = {
    name,
    ...signature,
    pure,
    ...(genericUses && { genericUses }),
    ...(premises && { premises }),
    ...(reasons.length > 0 && { reason: reasons[0].because }),
  };
  return { outcome, attachment: { data, rowCode, kernels, suspectsCode } };
}

/** For a function that gets no generated code at all. */
export function plainCall(reason: Reason): Outcome {
  return {
    backend: 'row',
    streaming: false,
    pure: false,
    reasons: [reason],
    keptCalls: [],
    listings: () => [],
    trace: () => [],
  };
}
