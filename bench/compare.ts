/** udfc's times in two saved runs. */
import { markdownTable, rounded, times } from './report/format.js';
import { figureOf, geometricMean, type Measurement, type Results } from './results.js';

/** Less than this is within the noise of a quiet machine. */
const THRESHOLD = 1.15;

/** One slow run can't raise an alarm: even the best of `a` must be slower than the median of `b`. */
function isSlower(a: Measurement, b: Measurement, contender: string): boolean {
  const best = Math.min(...a.samples[contender].map(({ ms }) => ms));
  return best / a.rows > figureOf(b, contender) / b.rows && ratioOf(a, b, contender) > THRESHOLD;
}

const ratioOf = (a: Measurement, b: Measurement, contender: string): number =>
  figureOf(a, contender) / a.rows / (figureOf(b, contender) / b.rows);

/** Times are compared by the row, so the runs may differ in scale. `worse` names what slowed down or stopped working. */
export function compare(before: Results, after: Results): { text: string; worse: string[] } {
  const worse: string[] = [];
  const ratios: number[] = [];
  const rows = after.measurements.flatMap((now) => {
    const old = before.measurements.find(({ part, name }) => part === now.part && name === now.name);
    if (!old) return [];
    const ours = Object.keys(old.samples).filter((name) => name === 'udfc' || (name === 'cold' && name in now.samples));
    return ours.map((contender) => {
      const name = `${now.part}: ${now.name}${contender === 'cold' ? ', cold' : ''}`;
      const ratio = ratioOf(now, old, contender);
      let verdict = '';
      if (!now.samples[contender]) verdict = 'FAILED';
      else if (isSlower(now, old, contender)) verdict = 'SLOWER';
      if (verdict) worse.push(name);
      else if (isSlower(old, now, contender)) verdict = 'faster';
      if (!Number.isNaN(ratio)) ratios.push(ratio);
      return [name, rounded(figureOf(old, contender)), rounded(figureOf(now, contender)), times(ratio), verdict];
    });
  });
  if (rows.length === 0) throw new Error('the two runs have no workload in common');
  const table = markdownTable(['Workload', 'Before, ms', 'After, ms', 'Time for a row', ''], rows);
  return { text: `${table}\n\nGeometric mean: ${times(geometricMean(ratios))} the time; ${worse.length} worse`, worse };
}
