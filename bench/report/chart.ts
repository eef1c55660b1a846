/** One row for each contender: a dot for each workload, and a bar at their geometric mean, on a log scale. */
import type { CaseResult } from '../measure.js';
import type { ContenderName } from '../roster.js';
import { geometricMean, times, workloadSpeedups } from './targets.js';

const LABELS: Partial<Record<ContenderName, string>> = {
  'row-wise': 'Calling it row by row',
  arquero: 'Arquero',
  pandas: 'pandas UDFs',
  duckdb: 'DuckDB built-ins',
  polars: 'Polars expressions',
  loop: 'Hand-written JS loop',
  numba: 'Numba (scalars)',
  c: 'C (scalars)',
};

const WIDTH = 760;
const PLOT = { left: 170, right: 670, top: 66, row: 32 };
const COLOURS = { faster: '#1f6feb', slower: '#d1570a', ink: '#1f2328', faint: '#d8dee4', note: '#59636e' };

function text(x: number, y: number, content: string, attributes = ''): string {
  return `<text x="${x.toFixed(1)}" y="${y}" ${attributes}>${content}</text>`;
}

export function chartOf(results: readonly CaseResult[]): string {
  const rows = Object.entries(LABELS)
    .map(([name, label]) => ({ label, speedups: workloadSpeedups(results, name as ContenderName) }))
    .filter(({ speedups }) => speedups.size > 0);
  const exponents = [0, 1, ...rows.flatMap(({ speedups }) => [...speedups.values()].map(Math.log10))];
  const [low, high] = [Math.floor(Math.min(...exponents)), Math.ceil(Math.max(...exponents))];
  const xOf = (ratio: number): number =>
    PLOT.left + ((Math.log10(ratio) - low) / (high - low)) * (PLOT.right - PLOT.left);
  const bottom = PLOT.top + rows.length * PLOT.row;
  const upright = (ratio: number, from: number, to: number, colour: string, width: number): string =>
    `<path d="M${xOf(ratio).toFixed(1)} ${from}V${to}" stroke="${colour}" stroke-width="${width}"/>`;

  const grid = Array.from({ length: high - low + 1 }, (_, step) => 10 ** (low + step)).flatMap((ratio) => [
    upright(ratio, PLOT.top, bottom, ratio === 1 ? COLOURS.note : COLOURS.faint, 1),
    text(xOf(ratio), bottom + 18, ratio === 1 ? 'same speed' : times(ratio), 'text-anchor="middle"'),
  ]);
  const marks = rows.flatMap(({ label, speedups }, index) => {
    const y = PLOT.top + (index + 0.5) * PLOT.row;
    const mean = geometricMean([...speedups.values()]);
    const dots = [...speedups].map(([workload, ratio]) => {
      const paint = `fill="${ratio >= 1 ? COLOURS.faster : COLOURS.slower}" fill-opacity="0.5"`;
      return `<circle cx="${xOf(ratio).toFixed(1)}" cy="${y}" r="5" ${paint}><title>${workload}: ${times(ratio)}</title></circle>`;
    });
    return [
      text(16, y + 4, label),
      ...dots,
      upright(mean, y - 11, y + 11, COLOURS.ink, 3),
      text(WIDTH - 16, y + 4, times(mean), 'text-anchor="end" font-weight="600"'),
    ];
  });
  const height = bottom + 34;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="system-ui, sans-serif" font-size="13" fill="${COLOURS.ink}">`,
    '<title>How many times as fast udfc is</title>',
    '<rect width="100%" height="100%" rx="6" fill="#fff"/>',
    text(16, 28, 'How many times as fast udfc is', 'font-size="17" font-weight="600"'),
    text(16, 48, 'One thread. A dot is a workload, and the bar is their geometric mean.', `fill="${COLOURS.note}"`),
    ...grid,
    ...marks,
    '</svg>\n',
  ].join('\n');
}
