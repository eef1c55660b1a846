/** Runs the blocks of a page in its folder. Each function gives what was printed, and rejects if the block fails. */
import { execFile } from 'node:child_process';
import { delimiter } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import plugin from '../../src/integrations/esbuild.js';
import { type Finished, runScript, udfc } from '../support/command.js';

/** A call of udfc that needs the shell only to split its words. */
const PLAIN_CALL = /^udfc (?:[^'"|&;<>$`]|'[^']*'|"[^"$`]*")*$/;
const PRINT_WORDS = `udfc() { printf '%s\\0' "$@"; }`;

export async function runShell(at, text: string) {
  const bash = (script: string) => inNewProcess(at, 'bash', '-eo', 'pipefail', '-c', script);
  const lines = text.replaceAll('\\\n', '').trim().split('\n');
  if (!lines.every((line) => PLAIN_CALL.test(line))) return bash(text);
  let printed = '';
  for (const line of lines) {
    const words = (await bash(`${PRINT_WORDS}\n${line}`)).split('\0').slice(0, -1);
    printed += printedBy(await udfc(words, at()));
  }
  return printed;
}

export async function runProgram(at, file: string, isAlone: boolean) {
  const outfile = at(`${file}.mjs`);
  const options = { bundle: true, packages: 'external', format: 'esm', logLevel: 'silent' } as const;
  await build({ ...options, entryPoints: [at(file)], outfile, plugins: [plugin()] });
  return isAlone ? inNewProcess(at, process.execPath, outfile) : printedBy(await runScript(outfile, [], at()));
}

function printedBy({ status, stdout, stderr }: Finished) {
  if (status !== 0) throw new Error(`it exited with ${status}:\n${stderr}`);
  return stdout + stderr;
}

async function inNewProcess(at, command: string, ...args: string[]) {
  const PATH = at('node_modules/.bin') + delimiter + process.env.PATH;
  // Offline, so that `npx` can only find the udfc that is installed here.
  const env = { ...process.env, PATH, npm_config_offline: 'true' };
  const { stdout, stderr } = await promisify(execFile)(command, args, { cwd: at(), env });
  return stdout + stderr;
}
