import { memo } from '../../common/memo.js';
import type { Binder, Block, Label, Program, Statement, Value, Variable } from './nodes.js';
import { instructionsIn, statementsIn } from './walk.js';

/** Copies share their variables, which a recursive region needs to have to itself. */
export const canClone = (block: readonly Statement[]): boolean =>
  statementsIn(block).every((statement) => statement.kind !== 'instruction' || !statement.region);

/** Copies statements, reading operands through `values` and adding the values that the copy defines to it. */
export function cloneBlock(
  block: readonly Statement[],
  values: Map<Value, Value>,
  labels = new Map<Label, Label>(),
): Block {
  const nested = (inner: Block): Block => cloneBlock(inner, values, labels);
  const define = <T extends Value>(original: T, copy: T): T => {
    values.set(original, copy);
    return copy;
  };
  const rebind = (original: Binder): Binder => define(original, { ...original });

  return block.map((original): Statement => {
    const copy = { ...original };
    if ('args' in copy) copy.args = copy.args.map((arg) => values.get(arg) ?? arg);
    switch (copy.kind) {
      case 'instruction': {
        const { region } = copy;
        const parameters = region?.parameters.map(rebind) ?? [];
        const own = region && { ...region, parameters, body: nested(region.body) };
        return define(original as typeof copy, { ...copy, region: own });
      }
      case 'read':
        return define(original as typeof copy, copy);
      case 'if':
        return { ...copy, consequent: nested(copy.consequent), alternate: nested(copy.alternate) };
      case 'block': {
        const label = { ...copy.label };
        labels.set(copy.label, label);
        return { ...copy, label, body: nested(copy.body) };
      }
      case 'break':
        return { ...copy, label: labels.get(copy.label) ?? copy.label };
      case 'for':
        return { ...copy, index: rebind(copy.index), body: nested(copy.body) };
      case 'each':
        return { ...copy, item: rebind(copy.item), body: nested(copy.body) };
      case 'rows':
        return { ...copy, row: rebind(copy.row), body: nested(copy.body) };
      case 'loop':
        return { ...copy, body: nested(copy.body) };
      default:
        return copy;
    }
  });
}

/** A recursive region's calls would go on naming the original. */
export const canCloneProgram = (program: Program): boolean => !instructionsIn(program).some(({ op }) => op.recursive);

/** A copy with variables of its own, whose types can then differ from the original's. */
export function cloneProgram(program: Program): Program {
  const copy = cloneBlock(program, new Map());
  const variables = new Map<Variable, Variable>();
  for (const statement of statementsIn(copy)) {
    if (!('variable' in statement)) continue;
    const original = statement.variable;
    Object.assign(statement, { variable: memo(variables, original, () => ({ ...original })) });
  }
  return copy;
}
