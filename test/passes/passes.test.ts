// What each pass does, as IR before and after its first change. `vitest -u` records a new form; the fixtures say if it is right.
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { PASS_NAMES } from '../../src/compiler/passes/pipeline.js';
import { runPipeline } from '../../src/compiler/pipeline.js';
import { udfc } from '../support/command.js';

const FILE = fileURLToPath(new URL('./examples.udf.ts', import.meta.url));
const { reports } = runPipeline({ files: [FILE], options: {} });

test.each(PASS_NAMES)('%s', async (pass) => {
  const examples = reports.filter(({ udf }) => udf.name.startsWith(`${pass}_`));
  expect(examples).not.toEqual([]);
  const texts = examples.map(({ udf, outcomes }) => {
    const steps = outcomes[0].trace();
    const first = steps.findIndex(({ title }) => title === pass);
    expect(first, `${pass} leaves ${udf.name} alone`).toBeGreaterThan(0);
    return `== ${udf.name}\n\n-- before\n${steps[first - 1].text}\n\n-- after\n${steps[first].text}\n`;
  });
  await expect(texts.join('\n')).toMatchFileSnapshot(`snapshots/${pass}.txt`);
});

test.each([
  ['strategies', 'fuseLoops_chain'],
  ['vectorize', 'convertIfs_select'],
])('the step %s', async (step, name) => {
  const steps = reports.find(({ udf }) => udf.name === name).outcomes[0].trace();
  const texts = steps.filter(({ title }) => title === step).map(({ text }) => `${text}\n`);
  await expect(texts.join('\n')).toMatchFileSnapshot(`snapshots/${step}.txt`);
});

test('udfc explain --after shows the IR after a pass, and refuses an unknown one', async () => {
  const after = (pass) => udfc(['explain', FILE, 'convertIfs_select', '--after', pass]);
  expect((await after('convertIfs')).stdout).toMatch(/-- after convertIfs \(1 of \d\)\n.*= select /s);
  expect((await after('fuseLoops')).stdout).toContain('It had nothing to do.');
  expect(await after('fuse')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no pass 'fuse'.* fuseLoops,/),
  });
});
