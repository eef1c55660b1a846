/** Local rewrites. Each holds bit for bit, for every value that its operands' types allow. */
import type { Instruction, Value } from '../../hir/nodes.js';
import { HEAP_RULES } from './heap-rules.js';
import type { Simplifier } from './index.js';
import { LOGIC_RULES, throughSelect } from './logic-rules.js';
import { NUMBER_RULES, withNumericOperands } from './number-rules.js';

/** Gives a simpler value that is the same, if it knows one. */
export type Rule = (s: Simplifier, args: readonly Value[], at: Instruction) => Value | undefined;

export type Rules = readonly (readonly [names: readonly string[], rule: Rule])[];

/** Tried on every operation, after its own rules. */
const GENERAL: readonly Rule[] = [withNumericOperands, throughSelect];

const BY_NAME = new Map<string, Rule[]>();
for (const [names, rule] of [...LOGIC_RULES, ...NUMBER_RULES, ...HEAP_RULES]) {
  for (const name of names) BY_NAME.set(name, [...(BY_NAME.get(name) ?? []), rule]);
}
for (const rules of BY_NAME.values()) rules.push(...GENERAL);

export function rewrite(s: Simplifier, at: Instruction): Value | undefined {
  for (const rule of BY_NAME.get(at.op.name) ?? GENERAL) {
    const simpler = rule(s, at.args, at);
    if (simpler) return simpler;
  }
  return undefined;
}
