/** What the benchmark needs beyond the project's own dependencies. */
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { inRepository } from './paths.js';

type Command = readonly [program: string, ...args: string[]];

export const succeeds = ([program, ...args]: Command): boolean => spawnSync(program, args).status === 0;

/** Runs the commands, unless `folder` was last installed from this same manifest. */
function install(manifest: string, folder: string, commands: readonly Command[], advice: string): void {
  const stamp = join(folder, `.installed-${basename(manifest)}`);
  if (existsSync(stamp) && readFileSync(stamp).equals(readFileSync(manifest))) return;
  console.error(`Installing into ${folder}`);
  for (const [program, ...args] of commands) {
    const { status } = spawnSync(program, args, { stdio: ['ignore', 2, 2] });
    if (status !== 0) throw new Error(`\`${[program, ...args].join(' ')}\` failed. ${advice}`);
  }
  copyFileSync(manifest, stamp);
}

/** Gives the interpreter of the peers' virtual environment. */
export function installPythonPeers(): string {
  const [venv, requirements] = [inRepository('.venv-bench'), inRepository('bench/requirements.txt')];
  const python = join(venv, 'bin/python');
  install(
    requirements,
    venv,
    [
      ['python3', '-m', 'venv', venv],
      [python, '-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', '-r', requirements],
    ],
    'Polars, Numba and C need Python 3.11 or later with venv. To run without them, pass --without polars,numba,c',
  );
  return python;
}

export function installPackages(folder: string): void {
  install(
    join(folder, 'package-lock.json'),
    join(folder, 'node_modules'),
    [['npm', 'ci', '--prefix', folder, '--ignore-scripts']],
    'The wrappers need their packages from npm.',
  );
}
