import type { Block, Func, Label, Value } from './nodes.js';
import { SIGNATURES, type Signature, type Type, typeAt } from './opcodes.js';

/** Throws if an operand has the wrong type, or a local or a label is out of scope. */
export function verifyFunction(func: Func): void {
  const declared = new Set<Value>([...func.parameters, ...func.locals]);
  const require = (holds: boolean, problem: string): void => {
    if (!holds) throw new Error(`invalid LIR in ${func.name}: ${problem}`);
  };

  function checkValue(value: Value, type: Type | undefined, user: string): void {
    require(value.type === type, `${user} takes ${type}, not ${value.type}`);
    if (value.kind === 'local') require(declared.has(value), `${value.name} is not declared`);
    if (value.kind !== 'operation') return;
    const { opcode, args } = value;
    const { takes }: Signature = SIGNATURES[opcode];
    require(!takes || takes.length === args.length, `${opcode} has ${args.length} operands`);
    const same = args.at(-1)?.type as Type;
    for (const [i, arg] of args.entries()) checkValue(arg, takes ? typeAt(takes[i], same) : arg.type, opcode);
  }

  function check(block: Block, labels: readonly Label[]): void {
    for (const statement of block) {
      if ('test' in statement && statement.test) checkValue(statement.test, 'i32', statement.kind);
      if (statement.kind === 'set') {
        require(declared.has(statement.local), 'what is set is no local');
        checkValue(statement.value, statement.local.type, statement.local.name);
      } else if (statement.kind === 'store') checkValue(statement.operation, undefined, 'a store');
      else if (statement.kind === 'return') checkValue(statement.value, func.result, 'return');
      else if (statement.kind === 'branch') require(labels.includes(statement.label), 'a branch is outside its label');
      else if (statement.kind === 'if')
        for (const side of [statement.consequent, statement.alternate]) check(side, labels);
      else if (statement.kind !== 'trap') check(statement.body, [...labels, statement.label]);
    }
  }

  check(func.body, []);
}
