import { type Block, type Label, type Program, rowsOf, type Value } from './nodes.js';
import { is, Kind } from './types.js';
import { argsOf, bindersOf, blocksOf } from './walk.js';

/** Throws if the program breaks an invariant of the IR. */
export function verifyProgram(program: Program): void {
  const seen = new Set<object>();
  const visible = new Set<Value>();
  const require = (holds: boolean, problem: string): void => {
    if (!holds) throw new Error(`invalid IR: ${problem}`);
  };

  function check(block: Block, bound: readonly Value[], labels: readonly Label[]): void {
    const defined = [...bound];
    for (const value of bound) visible.add(value);
    for (const statement of block) {
      const what = statement.kind === 'instruction' ? statement.op.name : statement.kind;
      require(!seen.has(statement), `${what} occurs twice`);
      seen.add(statement);
      const args = argsOf(statement);
      require(args.every((arg) => arg.kind === 'constant' || visible.has(arg)), `${what} uses a value out of scope`);
      if (statement.kind === 'break') require(labels.includes(statement.label), 'a break is outside its block');
      if (statement.kind === 'for') require(args.every((arg) => is(arg.type, Kind.Number)), 'a bound is no number');

      const inherited = statement.kind === 'instruction' ? [] : labels;
      const innerLabels = statement.kind === 'block' ? [...labels, statement.label] : inherited;
      for (const inner of blocksOf(statement)) check(inner, bindersOf(statement), innerLabels);
      if (statement.kind === 'instruction' || statement.kind === 'read') {
        visible.add(statement);
        defined.push(statement);
      }
    }
    for (const value of defined) visible.delete(value);
  }

  rowsOf(program);
  check(program, [], []);
}
