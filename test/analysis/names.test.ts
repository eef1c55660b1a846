import { expect, test } from 'vitest';
import { analyzeFiles } from './project.js';

const pkg = (name, manifest, files) =>
  Object.fromEntries(
    Object.entries({ 'package.json': JSON.stringify(manifest), ...files }).map(([path, text]) => [
      `node_modules/${name}/${path}`,
      text,
    ]),
  );

const { analysis, binding, declaration, file } = analyzeFiles({
  ...pkg(
    'typed',
    { type: 'module', exports: { types: './index.d.ts', default: './index.js' } },
    {
      'index.d.ts': 'export declare function twice(x: number): number;',
      'index.js': "export * from './loop.js'; export { default as twice } from './twice.js';",
      'loop.js': "export * from './index.js';",
      'twice.js': 'const hidden = 2; export default function (x) { return hidden * x }',
    },
  ),
  ...pkg(
    'split',
    { type: 'module', exports: { browser: './b.js', default: './n.js' } },
    {
      'b.js': 'export const where = 1;',
      'n.js': 'export const where = 2;',
    },
  ),
  ...pkg('old', { main: 'index.js' }, { 'index.js': 'exports.legacy = () => 1;' }),
  'lib/inner.ts': `export function over(x: number): number;
    export function over(x: string): string;
    export function over(x) { return x }
    export const far = 1;
    const secret = 2;
    export default over;
    export { secret as renamed };`,
  'lib/index.ts': "export { over } from './inner.js'; export * as inner from './inner.js';",
  'a.udf.ts': `import { twice } from 'typed';
    import { where } from 'split';
    import { legacy } from 'old';
    import { join } from 'node:path';
    import { over, inner } from './lib/index.js';
    declare const ambient: number;
    let counted = 0, swapped = 0, kept = 0;
    var again = 1; var again = 2;
    export function f(parseInt: number) {
      counted++;
      [{ swapped }] = [{ swapped: kept }];
      return [twice, where, legacy, join, over, inner, ambient, Math, undefined, { parseInt }];
    }
    export { over as alias };`,
});

test('what the user did not declare is a global, and what cannot be read is opaque', () => {
  const kinds = (names) => names.map((name) => binding('a.udf.ts', name).kind);
  expect(kinds(['Math', 'undefined', 'parseInt'])).toEqual(['global', 'global', 'declared']);
  expect(kinds(['where', 'legacy', 'join', 'ambient'])).toEqual(['opaque', 'opaque', 'opaque', 'opaque']);
});

test('an import leads to the JavaScript of a package, not to its types', () => {
  const twice = declaration('a.udf.ts', 'twice');
  expect(twice.getText()).toContain('hidden * x');
  const hidden = declaration(twice.getSourceFile(), 'hidden');
  expect(analysis.checkerOf(hidden).getTypeAtLocation(hidden).isNumberLiteral()).toBe(true);
  expect(analysis.exported(twice.getSourceFile(), 'missing').kind).toBe('opaque');
});

test('every route to a function gives the overload with the body', () => {
  const over = declaration('a.udf.ts', 'over');
  expect(over.getText()).toContain('return x');
  const inner = binding('a.udf.ts', 'inner');
  if (inner.kind !== 'namespace') throw new Error(`found ${inner.kind}`);
  for (const route of [inner.member('over'), inner.member('default'), analysis.exported(file('a.udf.ts'), 'alias')]) {
    expect(route.kind === 'declared' && route.declaration === over).toBe(true);
  }
});

test('reassignment includes increments, destructuring and a second var', () => {
  const names = ['counted', 'swapped', 'kept', 'again', 'f'];
  const reassigned = names.filter((name) => analysis.isReassigned(declaration('a.udf.ts', name)));
  expect(reassigned).toEqual(['counted', 'swapped', 'again']);
});

test('a binding is reached by its name or through an export', () => {
  const reach = (source, name) => analysis.reach(declaration(source, name), file('a.udf.ts'));
  expect(reach('a.udf.ts', 'kept')).toEqual({ kind: 'local', name: 'kept' });
  expect(reach('a.udf.ts', 'twice')).toEqual({ kind: 'import', specifier: 'typed', name: 'twice' });
  expect(reach('lib/inner.ts', 'secret')).toEqual({ kind: 'import', specifier: './lib/inner.js', name: 'renamed' });
  expect(reach('a.udf.ts', 'parseInt')).toBeUndefined();
  expect(reach(declaration('a.udf.ts', 'twice').getSourceFile(), 'hidden')).toBeUndefined();
});
