// Builds dist/: TypeScript emits the package without checking it, the compiler is joined into one script for the
// command line, and then it compiles the standard library.
// Without --full it emits only the sources that changed. Files are replaced whole, and only if they differ, so a build
// may run beside another build or a test.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const HASHES = '.cache/build.json';
const SETTINGS = ['tsconfig.json', 'scripts/build.js'];
const STD = resolve('dist/std') + sep;

const hashes = Object.fromEntries([...filesIn('src'), ...SETTINGS].map((path) => [path, hashOf(path)]));
const isFull = process.argv.includes('--full') || !existsSync(HASHES) || !existsSync(STD);
const before = isFull ? {} : JSON.parse(readFileSync(HASHES, 'utf8'));
const changed = Object.keys({ ...before, ...hashes }).filter((path) => hashes[path] !== before[path]);
if (changed.length > 0) {
  const stale = SETTINGS.some((path) => changed.includes(path)) ? Object.keys(hashes) : changed;
  await emit(stale.filter((path) => path.endsWith('.ts') && path in hashes));
  await joinCompiler();
  await compileStandardLibrary();
  removeOrphans();
  write(HASHES, JSON.stringify(hashes));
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

/** Node can cache the bytecode only of a script. It exports a promise, since the modules await at their top level. */
async function joinCompiler() {
  const { build } = await import('esbuild');
  const { default: ts } = await import('typescript');
  const { outputFiles } = await build({
    entryPoints: ['dist/cli/compiler-parts.js'],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    write: false,
  });
  // esbuild refuses to make CommonJS of a top-level await, which TypeScript leaves as it is.
  const body = ts.transpile(outputFiles[0].text, { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ESNext });
  write('dist/cli/compiler.cjs', `module.exports = (async () => {\n${body}return exports;\n})();\n`);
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
