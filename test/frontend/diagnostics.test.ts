import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CATALOGUE } from '../../src/compiler/diagnostics/catalogue.js';
import { render } from '../../src/compiler/diagnostics/render.js';
import { ROOT } from './support.js';

test('docs/diagnostics.md lists the catalogue (`vitest -u` rewrites its tables)', async () => {
  const path = `${ROOT}docs/diagnostics.md`;
  const severities = ['error', 'warning', 'info'];
  const page = readFileSync(path, 'utf8').replace(/(^\| --- .*\n)(\|.*\n)*/gm, (_, rule) => {
    const severity = severities.shift();
    const rows = Object.entries(CATALOGUE)
      .filter(([, entry]) => entry.severity === severity)
      .map(([code, { summary, hint = '' }]) =>
        [`\`${code}\``, summary, hint].map((cell) => cell.replaceAll('|', '\\|')),
      );
    return rule + rows.map((cells) => `| ${cells.join(' | ')} |\n`).join('');
  });
  expect(severities).toEqual([]);
  await expect(page).toMatchFileSnapshot(path);
});

test('a long line is cut around the place, and control characters stay off the terminal', () => {
  const lineText = `${'a'.repeat(5000)}\u001bbad${'z'.repeat(5000)}`;
  const place = { file: 'a.ts', line: 7, column: 5002, excerpt: { lineText, length: 3 } };
  const [, , code, underline] = render({ severity: 'error', code: 'type-error', message: 'no', ...place }).split('\n');
  expect(code).toMatch(/^ {2}7 \| …a{99}\ufffdbadz{97}…$/);
  expect(underline.indexOf('^^^')).toBe(code.indexOf('bad'));
});
