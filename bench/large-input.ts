/** `npm run bench:large`: the parts that are named, or all of them. It fails if memory or spilling misses its target. */
import { rmSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { measureSpilling } from './large/spill.js';
import { measureStreaming } from './large/stream.js';
import { measureThreads } from './large/threads.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    gigabytes: { type: 'string', default: '5' },
    'limit-mb': { type: 'string', default: '32' },
    rows: { type: 'string', default: '4000000' },
    threads: { type: 'string', default: String(availableParallelism()) },
  },
});

function positive(option: keyof typeof values): number {
  if (Number(values[option]) > 0) return Number(values[option]);
  throw new Error(`--${option} must be a positive number, not ${values[option]}`);
}

const folder = await mkdtemp(join(tmpdir(), 'udfc-large-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

const PARTS: Record<string, () => Promise<unknown>> = {
  stream: () => measureStreaming(folder, positive('gigabytes')),
  spill: () => measureSpilling(folder, positive('limit-mb'), ['--threads', String(positive('threads'))]),
  threads: () => measureThreads(positive('rows'), positive('threads')),
};

for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  if (!(name in PARTS)) throw new Error(`There is no part ${name}: choose from ${Object.keys(PARTS).join(', ')}`);
  if ((await PARTS[name]()) === false) process.exitCode = 1;
}
