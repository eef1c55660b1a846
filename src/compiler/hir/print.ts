import { literal } from '../base/code.js';
import { Names } from '../base/names.js';
import type { Kernel } from './kernel.js';
import type { Block, Program, Statement, Value } from './nodes.js';
import { kindNames } from './types.js';

/** Values print as `%name` and variables as `$name`. */
export function printProgram(program: Program): string {
  const names = new Names();
  const show = (value: Value): string =>
    value.kind === 'constant' ? literal(value.literal).text : `%${names.of(value)}`;
  const define = (value: Value): string => `${show(value)}: ${kindNames(value.type.kinds).join(' | ') || 'never'}`;
  const braced = (head: string, body: Block): string[] => [
    `${head} {`,
    ...body.flatMap(lines).map((line) => `  ${line}`),
    '}',
  ];

  function lines(statement: Statement): string[] {
    switch (statement.kind) {
      case 'instruction': {
        const { op, args, region } = statement;
        const applied = [op.name, op.detail && `[${op.detail}]`, args.map(show).join(', ')].filter(Boolean).join(' ');
        const text = op.output ? applied : `${define(statement)} = ${applied}`;
        return region ? braced(`${text} (${region.parameters.map(define).join(', ')}) =>`, region.body) : [text];
      }
      case 'read':
        return [`${define(statement)} = $${names.of(statement.variable)}`];
      case 'assign':
        return [`$${names.of(statement.variable)} = ${show(statement.args[0])}`];
      case 'if': {
        const consequent = braced(`if ${show(statement.args[0])}`, statement.consequent);
        if (statement.alternate.length === 0) return consequent;
        return [...consequent.slice(0, -1), ...braced('} else', statement.alternate)];
      }
      case 'block': {
        const body = braced(`${names.of(statement.label)}:`, statement.body);
        return statement.handler ? [...body.slice(0, -1), ...braced('} on replay', statement.handler)] : body;
      }
      case 'loop':
        return braced('loop', statement.body);
      case 'for':
        return braced(`for ${show(statement.index)} in ${statement.args.map(show).join(' .. ')}`, statement.body);
      case 'each':
        return braced(`each ${define(statement.item)} of ${show(statement.args[0])}`, statement.body);
      case 'rows':
        return braced(`rows ${show(statement.row)}`, statement.body);
      case 'break':
        return [`break ${names.of(statement.label)}`];
      case 'return':
        return [`return ${show(statement.args[0])}`];
      case 'replay':
        return ['replay'];
      case 'unsupported':
        return [`unsupported ${statement.reason.code}`];
    }
  }

  return program.flatMap(lines).join('\n');
}

export function printKernel(name: string, { setup, entries }: Kernel): string {
  const blocks = entries.map(
    (entry): Statement => ({ kind: 'block', label: { name: `${name}_${entry.name}` }, body: entry.body }),
  );
  return printProgram([...setup, ...blocks]);
}
