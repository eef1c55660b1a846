import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { LIMITS } from '../../src/compiler/base/limits.js';
import { CALLBACK_METHODS } from '../../src/compiler/frontend/lower/callbacks.js';
import { GLOBAL_FUNCTIONS } from '../../src/compiler/frontend/lower/globals.js';
import { FUNCTIONS, METHODS } from '../../src/compiler/hir/builtins/index.js';
import { FORMS } from '../../src/compiler/vectorizer/forms.js';

const page = readFileSync(new URL('../../docs/writing-udfs.md', import.meta.url), 'utf8');

/** The code spans in the tables under a heading. */
function listedUnder(heading) {
  const section = page.split(`\n### ${heading}\n`)[1].split('\n#')[0];
  const cells = section.split('\n').flatMap((line) => (line.startsWith('|') ? line.split('|')[2] : []));
  return [...new Set([...cells.join().matchAll(/`([^`]+)`/g)].map(([, name]) => name))].sort();
}

test('the manual lists exactly the functions that compile', () => {
  expect(listedUnder('Functions')).toEqual(GLOBAL_FUNCTIONS.toSorted());
});

test('the manual says which functions have a SIMD form', () => {
  const row = page.split('\n').find((line) => line.startsWith('| Numbers, also in SIMD'));
  const withForm = [...FUNCTIONS.values()].filter((op) => op.name in FORMS).map((op) => op.name);
  expect([...row.matchAll(/`([^`]+)`/g)].map(([, name]) => name).sort()).toEqual(withForm.sort());
});

test('the manual lists exactly the methods that compile', () => {
  const names = new Set([...[...METHODS.keys()].map((name) => name.slice(1)), ...CALLBACK_METHODS]);
  expect(listedUnder('Methods')).toEqual([...names].sort());
});

test('the manual states the limits', () => {
  for (const limit of Object.values(LIMITS)) expect(page).toContain(`| ${limit.toLocaleString('en-US')} |`);
});
