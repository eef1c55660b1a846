// Installs udfc outside the checkout, as users do. It needs the npm registry, so `npm test` leaves it out.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const { devDependencies, exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const pinned = (name) => `${name}@${devDependencies[name]}`;

const SOURCES = {
  'npm pack': (run, folder) => {
    const [{ filename }] = JSON.parse(run('npm', 'pack', ROOT, '--json', '--ignore-scripts'));
    return join(folder, filename);
  },
  'a git URL': () => `git+${pathToFileURL(ROOT)}`,
};

test('the sample program uses every entry point', () => {
  const program = readFileSync(new URL('app/main.ts', import.meta.url), 'utf8');
  for (const entry of Object.keys(exports).filter((each) => each !== './package.json')) {
    assert.ok(program.includes(`from 'udfc${entry.slice(1)}'`), entry);
  }
});

for (const [name, locate] of Object.entries(SOURCES)) {
  test(`installed from ${name}`, (context) => {
    const folder = mkdtempSync(join(tmpdir(), 'udfc-install-'));
    context.after(() => rmSync(folder, { recursive: true, force: true }));
    const env = { ...process.env, UDFC_CACHE_DIR: join(folder, 'cache') };
    const run = (command, ...args) =>
      execFileSync(command, args, { cwd: folder, env, encoding: 'utf8', stdio: 'pipe' });
    const bin = (command, ...args) => run(join(folder, 'node_modules/.bin', command), ...args);
    cpSync(new URL('app', import.meta.url), folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{ "type": "module", "private": true }');
    writeFileSync(join(folder, 'sales.csv'), 'name,amount\nann,200\n');

    run('npm', 'install', locate(run, folder));
    assert.match(bin('udfc', 'check', 'fees.udf.ts'), /fee +double +vectorized \(simd\)/);
    const steps = ['--with', 'fee=fee(amount)', '--with', 'name=shout(name)', '--format', 'csv'];
    assert.equal(
      bin('udfc', 'run', 'fees.udf.ts', 'sales.csv', ...steps)
        .trim()
        .split(/\r?\n/)[1],
      'ANN!,200,50',
    );

    run('npm', 'install', ...['typescript', '@types/node', '@duckdb/node-api'].map(pinned));
    bin('tsc', 'main.ts', '--module', 'nodenext', '--types', 'node', '--strict', '--skipLibCheck', '--outDir', 'out');
    run(process.execPath, 'out/main.js');
  });
}
