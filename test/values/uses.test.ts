// What the rows of the built-ins say of their operands decides how a generic value may be read.
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { COMPILED_KEY } from '../../src/abi/format.js';
import { buildFixtures } from '../support/fixtures.js';

const FILE = fileURLToPath(new URL('./uses.udf.ts', import.meta.url));

test('a built-in moves, tests or inspects a generic value', async () => {
  const [udfs] = (await buildFixtures([FILE], {})).modules;
  const useBy = (name: string): string => {
    const [use] = udfs[name][Symbol.for(COMPILED_KEY)].genericUses;
    return use === 'inspected' ? use : use.reads ? 'tested' : 'moved';
  };
  expect(['reversed', 'patched'].map(useBy)).toEqual(['moved', 'moved']);
  expect(useBy('distinct')).toBe('tested');
  for (const name of ['sortedAsText', 'joined', 'stringified', 'asDouble']) expect(useBy(name), name).toBe('inspected');
});
