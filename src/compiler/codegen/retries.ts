/** Lowers a function, and tries again with what each failure teaches, until it compiles or the reasons stand. */
import { ts } from 'ts-morph';
import { LIMITS, TooComplex } from '../base/limits.js';
import type { Reason } from '../base/reasons.js';
import { type Choices, Lowering, Restart } from '../frontend/lower/context.js';
import { isKeepable } from '../frontend/lower/functions.js';
import { type Lowered, lower } from '../frontend/lower/index.js';
import type { CompileRequest } from '../frontend/lower/request.js';
import { printProgram } from '../hir/print.js';
import { instructionsIn } from '../hir/walk.js';
import { cleanUp, type Tracer } from '../passes/pipeline.js';
import { findReasons, onlyForwards, returnsOtherForm } from '../passes/validate.js';

export interface Attempt {
  readonly lowered: Lowered;
  readonly choices: Choices;
  /** The functions whose code is in the program. */
  readonly inlined: readonly ts.Node[];
  /** Empty if the program can stand in for the function. */
  readonly reasons: readonly Reason[];
}

/** The innermost helper around the reason that a kernel could call as it is. */
function helperToKeep(reason: Reason, cx: Lowering): ts.Node | undefined {
  const { inlined, program } = cx;
  let helper = ts.findAncestor(reason.node, (node) => inlined.has(node));
  for (let record = helper && inlined.get(helper); helper && record?.caller; record = inlined.get(helper)) {
    const effects =
      !record.takesFunctions && isKeepable(cx, record.closure) ? program.effectsOf(record.closure.node) : undefined;
    if (effects?.pure && !effects.mayChangeArguments && cx.premises.canCheck(effects)) return helper;
    helper = record.caller;
  }
  return undefined;
}

/** A captured pattern's flags are checked at each run, but where they are known the reason can be given now. */
function advancedPattern({ program, node }: Lowered, cx: Lowering): Reason[] {
  const readsLastIndex = instructionsIn(program).some(({ site }) => site?.captured && site.stateRead);
  const effects = node && readsLastIndex ? cx.program.effectsOf(node) : undefined;
  return effects && !effects.pure && effects.advancesPattern ? [effects.reason] : [];
}

/** Undefined if it changed the choices. */
function attempt(request: CompileRequest, choices: Choices, trace: Tracer | undefined): Attempt | undefined {
  const cx = new Lowering(request, choices);
  const lowered = lower(cx);
  trace?.('lower', () => printProgram(lowered.program));
  cleanUp(lowered.program, trace);
  const reasons = [...findReasons(lowered.program), ...advancedPattern(lowered, cx)];
  const found = { lowered, choices, inlined: [...cx.inlined.keys()] };
  const helpers = reasons.map((reason) => helperToKeep(reason, cx));
  if (reasons.length > 0 && helpers.every((helper) => helper && !choices.keptCalls.has(helper))) {
    for (const [position, helper] of [...helpers.entries()].reverse())
      choices.keptCalls.set(helper as ts.Node, reasons[position]);
    return undefined;
  }
  if (reasons.length > 0)
    return { ...found, reasons: reasons.filter((_, position) => !helpers[position]).concat(reasons) };
  if (!choices.plainResult && returnsOtherForm(lowered.program)) {
    choices.plainResult = true;
    return undefined;
  }
  if (!onlyForwards(lowered.program)) return { ...found, reasons };
  const [{ name, node, callee }] = lowered.keptCalls;
  const forwards: Reason = { code: 'only-forwards', because: `it only calls ${name}, which can't be compiled`, node };
  return { ...found, reasons: [forwards, choices.keptCalls.get(callee) as Reason] };
}

export function lowerWithRetries(request: CompileRequest, trace?: Tracer): Attempt {
  const choices: Choices = { keptCalls: new Map(), boxed: new Set(), plainResult: false };
  for (let attempts = 0; attempts < LIMITS.attempts; attempts++) {
    try {
      const outcome = attempt(request, choices, trace);
      if (outcome) return outcome;
    } catch (error) {
      if (!(error instanceof Restart)) throw error;
    }
  }
  throw new TooComplex(`it still couldn't be lowered after ${LIMITS.attempts} attempts`, request.target.node);
}
