/** A variable that only ever holds one value, such as an accumulator that is updated and returned, is that value. */
import { select } from '../hir/builtins/operators.js';
import { type Instruction, matchOp, type Program, type Statement, type Value, type Variable } from '../hir/nodes.js';
import { UseDefIndex } from '../hir/use-def.js';
import { repeats, replaceUses } from '../hir/walk.js';

function onlySource(useDef: UseDefIndex, variable: Variable): Instruction | undefined {
  const sources = new Set<Value>();
  const pending = new Set<Variable | Value>([variable]);
  for (const item of pending) {
    if (!('kind' in item)) {
      for (const mention of useDef.mentions.get(item) ?? [])
        if (mention.kind === 'assign') pending.add(mention.args[0]);
    } else if (item.kind === 'read') pending.add(item.variable);
    else if (item.kind === 'instruction' && matchOp(item, select)) pending.add(item.args[1]).add(item.args[2]);
    else if (sources.add(item).size > 1) return undefined;
  }
  const [source] = sources;
  if (source?.kind !== 'instruction') return undefined;
  // In a loop, a variable from outside may still hold what the same instruction gave in an earlier iteration.
  const loop = useDef.ancestorsOf(source).find((outer) => repeats(outer) && outer.kind !== 'rows');
  const isWithin = (item: Variable | Value): boolean =>
    'kind' in item ||
    (useDef.mentions.get(item) ?? []).every((at) => useDef.ancestorsOf(at).includes(loop as Statement));
  return !loop || [...pending].every(isWithin) ? source : undefined;
}

export function promoteVariables(program: Program): boolean {
  const useDef = new UseDefIndex(program);
  const replacements = new Map<Value, Value>();
  for (const [variable, mentions] of useDef.mentions) {
    const source = onlySource(useDef, variable);
    if (!source) continue;
    for (const read of mentions) {
      if (read.kind === 'read' && useDef.usersOf(read).length > 0 && useDef.dominates(source, read))
        replacements.set(read, source);
    }
  }
  replaceUses(program, replacements);
  return replacements.size > 0;
}
