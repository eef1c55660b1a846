import { foldConstants } from '../hir/builder.js';
import { constant, type Region, type Value } from '../hir/nodes.js';

const COMPARISONS = ['<', '<=', '>', '>=', '==='];

/** Whether what the comparator says of two numbers depends on their order alone, and not on their size. */
function dependsOnOrder({ parameters, body }: Region): boolean {
  const sized = new Set<Value>();
  return body.every((statement) => {
    if (statement.kind !== 'instruction')
      return statement.kind === 'return' && !parameters.some((parameter) => statement.args.includes(parameter));
    const { op, args } = statement;
    const operands = args.filter((arg) => parameters.some((parameter) => parameter === arg));
    if (operands.length > 0) {
      if (op.name === '-') sized.add(statement);
      return new Set(operands).size === 2 && (op.name === '-' || COMPARISONS.includes(op.name));
    }
    if (op.name === 'negate' && sized.has(args[0])) sized.add(statement);
    return op.name === 'negate' || op.name === 'Math.sign' || !args.some((arg) => sized.has(arg));
  });
}

function signOn({ parameters, body }: Region, pair: readonly number[]): number {
  const values = new Map<Value, Value | undefined>(
    parameters.map((parameter, position) => [parameter, constant(pair[position])]),
  );
  for (const statement of body) {
    const args = 'args' in statement ? statement.args.map((arg) => values.get(arg) ?? arg) : [];
    const [first] = args;
    if (first?.kind !== 'constant') break;
    if (statement.kind !== 'instruction') return Math.sign(Number(first.literal));
    values.set(
      statement,
      statement.op.name === 'select' ? args[first.literal ? 1 : 2] : foldConstants(statement.op, args),
    );
  }
  return Number.NaN;
}

/** How a comparator sorts numbers, if it is `a - b` or another way of writing that or its opposite. */
export function sortDirection(comparator: Region): 'ascending' | 'descending' | undefined {
  if (!dependsOnOrder(comparator)) return undefined;
  const [below, equal, above] = [
    [1, 2],
    [1, 1],
    [2, 1],
  ].map((pair) => signOn(comparator, pair));
  if (equal !== 0 || below !== -above || below === 0) return undefined;
  return below < 0 ? 'ascending' : 'descending';
}
