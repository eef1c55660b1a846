import { inspect } from 'node:util';
import type { Outcome } from './oracle.js';
import type { Difference } from './trial.js';

export function show(value: unknown): string {
  return inspect(value, { depth: 6, breakLength: Infinity, compact: true, maxArrayLength: 60 });
}

export function describeDifference(
  name: string,
  { use, strategy, native, args, expected, actual }: Difference,
): string[] {
  const input =
    use.startsWith('table') || args.length > 0 ? `${name}(${args.map(show).join(', ')})` : 'the whole query';
  return [
    `input:    ${input}`,
    `use:      ${use}${strategy ? ` (${strategy}${native ? ', native' : ''})` : ''}`,
    `plain:    ${describeOutcome(expected)}`,
    `compiled: ${describeOutcome(actual)}`,
  ];
}

function describeOutcome(outcome: Outcome): string {
  if ('thrown' in outcome) return `throws ${outcome.thrown}`;
  return 'value' in outcome ? show(outcome.value) : `${show(outcome.unfit)}, which its column can't hold`;
}
