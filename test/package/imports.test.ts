import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { ts } from 'ts-morph';
import { expect, test } from 'vitest';
import { ROOT } from '../frontend/support.js';

const SRC = join(ROOT, 'src');
const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const files = readdirSync(SRC, { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => ts.createSourceFile(name, readFileSync(join(SRC, name), 'utf8'), ts.ScriptTarget.Latest));

function nodesOf(root) {
  const nodes = [root];
  for (const node of nodes) node.forEachChild((child) => void nodes.push(child));
  return nodes;
}

/** `to` is a path under src, or a package's specifier. */
const imports = files.flatMap((file) =>
  nodesOf(file).flatMap((node) => {
    const isDynamic =
      ts.isCallExpression(node) && /^(import|require|createRequire\(.*\))$/.test(node.expression.getText(file));
    const specifier = (isDynamic ? node.arguments[0] : node.moduleSpecifier)?.text;
    if (specifier === undefined) return [];
    const isLocal = specifier.startsWith('.');
    const to = isLocal ? relative(SRC, join(SRC, dirname(file.fileName), specifier)) : specifier;
    const typeOnly = node.isTypeOnly || node.importClause?.phaseModifier === ts.SyntaxKind.TypeKeyword;
    return { from: file.fileName, to, isLocal, typeOnly };
  }),
);

const RULES = [
  ['kernels', /^kernels\//, /^runtime\/(format|types)\.js$/],
  ['runtime', /^(runtime\/|kernels\/|apache-arrow$)/, /^node:/],
  [
    'compiler',
    /^(compiler\/|runtime\/(format|types|ddl)\.js$|node:|(ts-morph|wabt|esbuild|enhanced-resolve|@eslint-community\/regexpp)$)/,
    /^kernels\//,
  ],
  ['std', /^std\//, /^$/],
];

test.each(RULES)('src/%s imports only what its layer may', (folder, allowed, allowedForTypes) => {
  const own = imports.filter(({ from }) => from.startsWith(`${folder}/`));
  expect(own.length).toBeGreaterThan(0);
  expect(own.filter(({ to, typeOnly }) => !allowed.test(to) && !(typeOnly && allowedForTypes.test(to)))).toEqual([]);
});

test('the files that the compiler shares with the runtime import only types', () => {
  expect(imports.filter(({ from, typeOnly }) => /^runtime\/(format|types|ddl)\.ts$/.test(from) && !typeOnly)).toEqual(
    [],
  );
});

test('the runtime and the kernels never generate code', () => {
  const offenders = files
    .filter(({ fileName }) => /^(runtime|kernels)\//.test(fileName))
    .filter((file) => nodesOf(file).some((node) => node.arguments && /^(eval|Function)$/.test(node.expression.text)));
  expect(offenders.map(({ fileName }) => fileName)).toEqual([]);
});

test('the dependencies are exactly the packages that are imported', () => {
  const packages = imports
    .filter(({ to, isLocal }) => !isLocal && !to.startsWith('node:'))
    .map(({ to }) => to.match(/^(@[^/]+\/)?[^/]+/)[0]);
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  expect([...new Set(packages)].sort()).toEqual(declared.sort());
});
