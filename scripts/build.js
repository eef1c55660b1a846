// Builds dist/: the primitives are compiled, TypeScript emits the package without checking it, and then that compiles
// the standard library. Last come the bundles.
// Without --full it emits only the sources that changed. Files are replaced whole, and only if they differ, so a build
// may run beside another build or a test.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BUNDLED, bundles } from './bundle.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const HASHES = '.cache/build.json';
const SETTINGS = ['tsconfig.json', ...filesIn('scripts')];
const STD = resolve('dist/std') + sep;

const PRIMITIVES = {
  wasm: 'src/kernels/primitives/compiled.ts',
  codecs: 'src/io/primitives/compiled.ts',
  c: 'src/compiler/native/sources.ts',
};
const PRIMITIVES_COME_FROM = /^(scripts|src.((kernels|io).primitives|compiler.(lir|backends)|.*\.c$))/;

const hashes = Object.fromEntries([...filesIn('src'), ...SETTINGS].map((path) => [path, hashOf(path)]));
const isFull = process.argv.includes('--full') || ![HASHES, STD, ...Object.values(PRIMITIVES)].every(existsSync);
const before = isFull ? {} : JSON.parse(readFileSync(HASHES, 'utf8'));
const changed = () => Object.keys({ ...before, ...hashes }).filter((path) => hashes[path] !== before[path]);
if (changed().some((path) => PRIMITIVES_COME_FROM.test(path))) await compilePrimitives();
if (changed().length > 0) {
  const stale = SETTINGS.some((path) => changed().includes(path)) ? Object.keys(hashes) : changed();
  await emit(
    stale.filter((path) => /^src.*\.ts$/.test(path) && path in hashes && !BUNDLED.some((each) => join(each) === path)),
  );
  await compileStandardLibrary();
  for (const [path, text] of await bundles()) write(path, text);
  removeOrphans();
  // The cache of compiled modules tells two builds of one version apart by this.
  write('dist/build-id', createHash('sha256').update(JSON.stringify(hashes)).digest('hex'));
  write(HASHES, JSON.stringify(hashes));
}

async function compilePrimitives() {
  const { tsImport } = await import('tsx/esm/api');
  const { assemble } = await tsImport('./primitives/assemble.ts', import.meta.url);
  for (const [target, text] of Object.entries(assemble())) {
    write(PRIMITIVES[target], text);
    hashes[join(PRIMITIVES[target])] = hashOf(PRIMITIVES[target]);
  }
}

async function emit(paths) {
  const { default: ts } = await import('typescript');
  const { options } = ts.getParsedCommandLineOfConfigFile('tsconfig.json', { noCheck: true }, ts.sys);
  const program = ts.createProgram(paths, options);
  const files = paths.map((path) => program.getSourceFile(path));
  const errors = files.flatMap((file) => program.getSyntacticDiagnostics(file));
  for (const file of files) program.emit(file, (path, text) => resolve(path).startsWith(STD) || write(path, text));
  if (errors.length > 0) fail(ts.formatDiagnostics(errors, ts.createCompilerHost(options)));
}

async function compileStandardLibrary() {
  const { compile, CompileError } = await import('../dist/compiler/index.js');
  const { outputs, diagnostics } = compile({ files: ['src/std/index.ts'], outdir: STD, declarations: true });
  if (outputs.length === 0) fail(new CompileError(diagnostics).message);
  for (const { path, text } of outputs) write(path, text);
}

function removeOrphans() {
  for (const path of filesIn('dist')) {
    const source = join('src', relative('dist', path)).replace(/\.(js|js\.map|d\.ts)$/, '.ts');
    if (source.endsWith('.ts') && !existsSync(source)) rmSync(path, { force: true });
  }
}

function write(path, text) {
  if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
  mkdirSync(dirname(path), { recursive: true });
  const aside = `${path}.${process.pid}.tmp`;
  writeFileSync(aside, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  renameSync(aside, path);
}

function filesIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? filesIn(path) : path;
  });
}

function hashOf(path) {
  return createHash('sha256').update(readFileSync(path)).digest('hex');
}

function fail(message) {
  console.error(message);
  process.exit(1);
}
