/** A variable that only ever holds one value, such as an accumulator that is updated and returned, is that value. */
import { select } from '../builtins/operators.js';
import { applying, type Program, type Value, type Variable } from '../ir/nodes.js';
import { Outline } from '../ir/outline.js';
import { replaceUses } from '../ir/walk.js';

function onlySource(outline: Outline, variable: Variable): Value | undefined {
  const sources = new Set<Value>();
  const pending = new Set<Variable | Value>([variable]);
  for (const item of pending) {
    if (!('kind' in item)) {
      for (const mention of outline.mentions.get(item) ?? [])
        if (mention.kind === 'assign') pending.add(mention.args[0]);
    } else if (item.kind === 'read') pending.add(item.variable);
    else if (item.kind === 'instruction' && applying(item, select)) pending.add(item.args[1]).add(item.args[2]);
    else if (sources.add(item).size > 1) return undefined;
  }
  return [...sources][0];
}

export function promoteVariables(program: Program): boolean {
  const outline = new Outline(program);
  const replacements = new Map<Value, Value>();
  for (const [variable, mentions] of outline.mentions) {
    const source = onlySource(outline, variable);
    if (source?.kind !== 'instruction') continue;
    for (const read of mentions) {
      if (read.kind === 'read' && outline.usersOf(read).length > 0 && outline.dominates(source, read))
        replacements.set(read, source);
    }
  }
  replaceUses(program, replacements);
  return replacements.size > 0;
}
