export * from '../../fixtures/banking.udf.js';
export * from '../../fixtures/formulas.udf.js';
export * from '../../fixtures/groups.udf.js';
export * from '../../fixtures/return-types.udf.js';
export * from '../../fixtures/windows.udf.js';
export { collectList, exactMax, exactMin, exactSum, first, lag, last, lead, quantile } from '../../src/std/index.js';
export { digits, localLater, microsLater, nanosLater, successor, text, tip } from '../../test/sql/values.udf.js';
export { keyed, same, spread } from '../../test/values/moves.udf.js';

export const since = (times: Date[], start: Date) => times[0].getTime() - start.getTime();

export const labelled = (values: number[], label: string) => `${values.length} ${label}`;

export const nextDay = (day: Date) => new Date(day.getTime() + 86_400_000);

export const shown = (...values: unknown[]) => values.map((value) => `${typeof value} ${String(value)}`).join('|');

export function checked(x: number) {
  if (x >= 30) throw new RangeError('too big');
  return x;
}

export function noisy(x: number) {
  console.log('seen', x);
  process.stdout.write('\0'.repeat(1000));
  return x;
}

export const pid = (_: number) => process.pid;

let turns = 0;
let isSameTurn = false;

/** Counts trips to Node, whose event loop turns only between them. */
function currentTurn() {
  if (!isSameTurn) {
    turns++;
    isSameTurn = true;
    setImmediate(() => {
      isSameTurn = false;
    });
  }
  return turns;
}

export const turn = (_: number[]) => currentTurn();

export const turnOfRow = (_: number) => currentTurn();

export const die = (_: number) => process.kill(process.pid, 'SIGKILL');

export function spin(x: number) {
  process.stdout.write(`spinning ${process.pid}\n`);
  while (x > 0) x++;
  return x;
}
