// All that surface/ lists is promised for ever. `vitest -u` records an addition; a line may never go.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ts } from 'ts-morph';
import { expect, test } from 'vitest';
import { ROOT } from '../frontend/support.js';
import { udfc } from '../support/command.js';

test('the exports of each entry point', async () => {
  const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const entries = Object.entries(exports).filter(([, target]) => target.types);
  const program = ts.createProgram(
    entries.map(([, { types }]) => join(ROOT, types)),
    { noLib: true, noResolve: true },
  );
  const checker = program.getTypeChecker();
  const lines = [];
  for (const [entry, target] of entries) {
    const values = Object.keys(await import(join(ROOT, target.default)));
    const module = checker.getSymbolAtLocation(program.getSourceFile(join(ROOT, target.types)));
    const declared = checker.getExportsOfModule(module).map(({ name }) => name);
    expect(declared).toEqual(expect.arrayContaining(values));
    lines.push(
      `udfc${entry.slice(1)}`,
      ...declared.sort().map((name) => `  ${values.includes(name) ? '' : 'type '}${name}`),
    );
  }
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('surface/exports.txt');
});

test('the commands and their flags', async () => {
  const helpOf = async (...args) => (await udfc([...args, '--help'])).stdout;
  const commands = (await helpOf()).split('Commands:')[1].match(/(?<=^ {2})(?!help)[a-z]+/gm);
  const helps = await Promise.all([helpOf(), ...commands.sort().map((command) => helpOf(command))]);
  const lines = helps.flatMap((help) => {
    return [help.match(/^Usage: (.*)/)[1], ...help.match(/^ {2}(-\w, )?--[\w-]+( [<[]\S+)?(?= {2})/gm).sort()];
  });
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('surface/cli.txt');
});
