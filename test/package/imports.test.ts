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

const COMPILER_PACKAGES = 'node:|(ts-morph|wabt|esbuild|enhanced-resolve|node-api-headers|@eslint-community/regexpp)$';
const below = (...folders) => `abi/|common/|compiler/(base|${folders.join('|')})/`;

/** A folder, what it may import besides itself, and what it may import only types from. */
const RULES = [
  ['kernels', 'abi/|common/'],
  ['runtime', 'abi/|common/|kernels/|apache-arrow$', 'node:'],
  ['compiler', `abi/|common/|${COMPILER_PACKAGES}`, 'kernels/'],
  ['compiler/frontend', `${below('hir', 'diagnostics')}|${COMPILER_PACKAGES}`],
  ['compiler/hir', `${below('hir')}|@eslint-community/regexpp$`, 'ts-morph$|kernels/'],
  ['compiler/passes', `${below('hir')}|ts-morph$`],
  ['compiler/strategies', below('hir', 'passes'), 'kernels/'],
  ['compiler/lir', below('lir')],
  ['compiler/vectorizer', below('hir', 'lir')],
  ['compiler/backends/js', below('hir')],
  ['compiler/backends/wasm', `${below('lir')}|wabt$`],
  ['compiler/backends/c', below('lir')],
  ['std', '$'],
  ['abi', '$'],
];

test.each(RULES.map(([folder, allowed, forTypes = '$']) => [folder, allowed, forTypes]))(
  'src/%s imports only what its layer may',
  (folder, allowed, forTypes) => {
    const own = imports.filter(({ from }) => from.startsWith(`${folder}/`));
    const matches = (pattern, to) => new RegExp(`^(${pattern})`).test(to);
    expect(own.length).toBeGreaterThan(0);
    expect(
      own.filter(({ to, typeOnly }) => !matches(`${folder}/|${allowed}`, to) && !(typeOnly && matches(forTypes, to))),
    ).toEqual([]);
  },
);

/** The imports between siblings that lie on a circle. A sibling is a folder with all that is in it, or the files beside those. */
function circularImports(edges) {
  const siblings = edges.map(({ from, to }) => {
    const paths = [from, to].map((path) => [...path.split('/').slice(0, -1), '*']);
    const depth = paths[0].findIndex((part, i) => part !== paths[1][i]);
    return paths.map((path) => path.slice(0, depth + 1).join('/'));
  });
  const reaches = (start, goal) => {
    const reached = new Set([start]);
    for (const each of reached) for (const [from, to] of siblings) if (from === each) reached.add(to);
    return reached.has(goal);
  };
  return edges.filter((_, i) => siblings[i][0] !== '' && reaches(siblings[i][1], siblings[i][0]));
}

test('no folder imports one that imports it, at any depth', () => {
  expect(circularImports(imports.filter(({ isLocal }) => isLocal))).toEqual([]);
});

test.each([
  [
    ['a/x', 'b/x'],
    ['b/y', 'c/x'],
    ['c/y', 'a/y'],
  ],
  [
    ['a/b/c/x', 'a/d/x'],
    ['a/d/y', 'a/b/e/x'],
  ],
  [
    ['a/x', 'a/b/x'],
    ['a/b/y', 'a/y'],
  ],
])('a circle that starts with %s is found', (...pairs) => {
  const edges = pairs.map(([from, to]) => ({ from, to }));
  expect(circularImports(edges)).toEqual(edges);
  expect(circularImports(edges.slice(1))).toEqual([]);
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
