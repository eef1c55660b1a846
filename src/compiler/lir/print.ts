import { Names } from '../base/names.js';
import type { Block, Func, Statement, Value } from './nodes.js';

export function printFunction({ name, parameters, result, lanes, body }: Func): string {
  const names = new Names();
  const braced = (head: string, block: Block): string[] => [
    `${head} {`,
    ...block.flatMap(lines).map((line) => `  ${line}`),
    '}',
  ];

  function show(value: Value): string {
    if (value.kind === 'local') return names.of(value);
    if (value.kind === 'operation')
      return `${value.opcode}${value.immediate ? `[${value.immediate}]` : ''}(${value.args.map(show).join(', ')})`;
    if (typeof value.value === 'bigint') return `0x${BigInt.asUintN(64, value.value).toString(16)}`;
    return Object.is(value.value, -0) ? '-0' : String(value.value);
  }

  function lines(statement: Statement): string[] {
    switch (statement.kind) {
      case 'set':
        return [`${show(statement.local)}: ${statement.local.type} = ${show(statement.value)}`];
      case 'store':
        return [show(statement.operation)];
      case 'if': {
        const consequent = braced(`if ${show(statement.test)}`, statement.consequent);
        if (statement.alternate.length === 0) return consequent;
        return [...consequent.slice(0, -1), ...braced('} else', statement.alternate)];
      }
      case 'branch':
        return [`branch ${names.of(statement.label)}${statement.test ? ` if ${show(statement.test)}` : ''}`];
      case 'return':
        return [`return ${show(statement.value)}`];
      case 'trap':
        return ['trap'];
      default:
        return braced(`${statement.kind} ${names.of(statement.label)}`, statement.body);
    }
  }

  const list = parameters.map((parameter) => `${show(parameter)}: ${parameter.type}`).join(', ');
  return braced(`${name}(${list})${result ? `: ${result}` : ''} in ${lanes} lanes`, body).join('\n');
}
