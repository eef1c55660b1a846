/** How much of three packages that were never written for udfc is vectorized unchanged. */
import { type Entry, type Measurement, measure } from './measure.js';

const PACKAGES = ['d3-ease', 'simple-statistics', 'change-case'];
const REASONS_SHOWN = 15;

function share(vectorized: number, rowWise: number): string {
  const total = vectorized + rowWise;
  return `${vectorized} of ${total} vectorized (${((100 * vectorized) / (total || 1)).toFixed(1)}%)`;
}

function printPackage(packageName: string, { vectorized, rowWise, leftOut }: Measurement): void {
  const list = (title: string, names: readonly string[]) =>
    names.length > 0 && console.log(`  ${title} (${names.length}): ${names.join(', ')}`);
  console.log(`${packageName}: ${share(vectorized.length, rowWise.length)}`);
  console.log(`  equal to the plain call: ${vectorized.filter(({ verdict }) => verdict.kind === 'equal').length}`);
  list(
    'of those, only on gentler values',
    vectorized
      .filter(({ verdict }) => verdict.kind === 'equal' && !verdict.summary.includes('on edge values'))
      .map(({ name }) => name),
  );
  for (const { name, verdict } of vectorized) {
    if (verdict.kind === 'skipped') console.log(`  not verified: ${name}, as ${verdict.why}`);
    if (verdict.kind === 'different') console.log([`  DIFFERENT: ${name}`, ...verdict.lines].join('\n    '));
  }
  list(
    'vectorized around a call that stays',
    vectorized.filter((each) => each.keepsCalls).map(({ name }) => name),
  );
  list(
    'row-wise',
    rowWise.map(({ name }) => name),
  );
  for (const [excuse, names] of Object.entries(leftOut)) list(`not counted, ${excuse}`, names);
  console.log();
}

function printReasons(entries: readonly Entry[]): void {
  const byReason = new Map<string, Entry[]>();
  for (const entry of entries) {
    // Reasons that differ only in the code that they quote are one reason.
    const because = entry.reason?.message.replace(/^.*? because /, '').replace(/ in \S+ = .*/, ' in an assignment');
    const text = `[${entry.reason?.code}] ${because}`;
    byReason.set(text, [...(byReason.get(text) ?? []), entry]);
  }
  if (byReason.size > 0) console.log('Commonest reasons:');
  for (const [text, group] of [...byReason].sort(([, a], [, b]) => b.length - a.length).slice(0, REASONS_SHOWN)) {
    const [{ name, reason }] = group;
    console.log(`${String(group.length).padStart(4)}  ${text}\n      ${name}, at ${reason?.file}:${reason?.line}`);
  }
}

const measurements: Measurement[] = [];
for (const packageName of PACKAGES) {
  const measurement = await measure(packageName);
  printPackage(packageName, measurement);
  measurements.push(measurement);
}
const vectorized = measurements.flatMap((each) => each.vectorized);
const rowWise = measurements.flatMap((each) => each.rowWise);
const leftOut = measurements.flatMap((each) => Object.values(each.leftOut).flat());
printReasons(rowWise);
console.log(`\nTotal: ${share(vectorized.length, rowWise.length)}; ${leftOut.length} exports are not counted`);
if (vectorized.some(({ verdict }) => verdict.kind === 'different')) process.exitCode = 1;
