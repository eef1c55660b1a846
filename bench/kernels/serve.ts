/**
 * The process of one JavaScript contender on one workload. It first prints whether it can do the workload. Then an
 * empty line makes it run, a path makes it save its result there, and it prints the milliseconds that either took.
 */
import { createInterface } from 'node:readline';
import type { Prepare } from './peer.js';

const [name, task] = process.argv.slice(2);
const { prepare }: { prepare: Prepare } = await import(`./peers/${name}.js`);
const runner = await prepare(JSON.parse(task));
console.log(JSON.stringify(runner !== undefined));
for await (const path of createInterface({ input: process.stdin })) {
  const start = performance.now();
  await (path ? runner?.save(path) : runner?.run());
  console.log(JSON.stringify(performance.now() - start));
}
