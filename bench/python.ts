import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inRepository } from './paths.js';

const VENV = inRepository('.venv-bench');
const REQUIREMENTS = inRepository('bench/peers/requirements.txt');

/** Makes the peers' virtual environment unless it is up to date, and gives its interpreter. */
export function preparePython(): string {
  const python = join(VENV, process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python');
  const installed = join(VENV, 'requirements.txt');
  if (!existsSync(installed) || !readFileSync(installed).equals(readFileSync(REQUIREMENTS))) {
    console.error('Installing the peers into .venv-bench');
    run('python3', ['-m', 'venv', VENV]);
    run(python, ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', '-r', REQUIREMENTS]);
    copyFileSync(REQUIREMENTS, installed);
  }
  return python;
}

function run(program: string, args: readonly string[]): void {
  if (spawnSync(program, args, { stdio: ['ignore', 2, 2] }).status === 0) return;
  console.error(`error: the peers need Python 3.11 or later, and this failed: ${program} ${args.join(' ')}`);
  process.exit(1);
}
