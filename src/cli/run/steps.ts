/** From the step flags as they were typed to a list of steps. */

import { parseNames, parseQuotedName } from '../base/column-names.js';
import { UsageError } from '../base/failure.js';
import { Scanner } from '../base/scanner.js';
import { type CallSyntax, type FunctionSyntax, parseCall, parseFunction } from './calls.js';

export type StepFlag = '--with' | '--where' | '--select' | '--group-by' | '--agg' | '--apply' | '--map-batches';

export interface TypedStep {
  readonly flag: StepFlag;
  readonly text: string;
}

export interface NamedCall {
  readonly name: string;
  readonly call: CallSyntax;
}

export type Step =
  | ({ readonly kind: 'with' } & NamedCall)
  | { readonly kind: 'where'; readonly call: CallSyntax }
  | { readonly kind: 'select'; readonly names: readonly string[] }
  | { readonly kind: 'agg'; readonly keys: readonly string[]; readonly outputs: NamedCall[] }
  | { readonly kind: 'apply'; readonly keys: readonly string[]; readonly fn: FunctionSyntax }
  | { readonly kind: 'map-batches'; readonly fn: FunctionSyntax };

export function parseSteps(typed: readonly TypedStep[]): Step[] {
  const steps: Step[] = [];
  let keys: string[] = [];
  for (const [index, { flag, text }] of typed.entries()) {
    const scanner = new Scanner(flag, text);
    const previous = steps.at(-1);
    if (flag === '--group-by') {
      if (!['--group-by', '--agg', '--apply'].includes(typed[index + 1]?.flag)) {
        throw new UsageError('--group-by must be followed by --agg or --apply: steps apply in the order typed');
      }
      keys.push(...parseNames(flag, text));
      continue;
    }
    if (flag === '--select') {
      steps.push({ kind: 'select', names: parseNames(flag, text) });
      continue;
    }
    if (flag === '--with')
      steps.push(...parseNamedCalls(scanner).map((named) => ({ kind: 'with' as const, ...named })));
    else if (flag === '--where') steps.push({ kind: 'where', call: parseCall(scanner) });
    else if (flag === '--apply') steps.push({ kind: 'apply', keys, fn: parseFunction(scanner) });
    else if (flag === '--map-batches') steps.push({ kind: 'map-batches', fn: parseFunction(scanner) });
    else if (previous?.kind === 'agg' && keys.length === 0) previous.outputs.push(...parseNamedCalls(scanner));
    else steps.push({ kind: 'agg', keys, outputs: parseNamedCalls(scanner) });
    scanner.end();
    keys = [];
  }
  return steps;
}

/** A call with no name before it is its own name. */
function parseNamedCalls(scanner: Scanner): NamedCall[] {
  return scanner.list(() => {
    const name = parseQuotedName(scanner) ?? scanner.match(/[^=(]+(?==)/)?.trim();
    if (name !== undefined && !scanner.symbol('=')) scanner.fail('"="');
    const start = scanner.position;
    const call = parseCall(scanner);
    return { name: name ?? scanner.since(start), call };
  });
}
