/** A row for each group and peer: a dot for each workload, and a bar at their geometric mean, on a log scale. */
import { type Part, type Results, speedup } from '../results.js';
import { times } from './format.js';
import { meanSpeedup, PEER_LABELS, summariesOf } from './summary.js';

const HEADINGS: Record<Part, string> = { kernels: 'Kernels', jobs: 'Whole jobs', packages: 'Code from npm' };

const WIDTH = 760;
const PLOT = { left: 320, right: 680, top: 66, row: 19 };
const COLOURS = { faster: '#1f6feb', slower: '#d1570a', ink: '#1f2328', faint: '#d8dee4', note: '#59636e' };

function text(x: number, y: number, content: string, attributes = ''): string {
  return `<text x="${x.toFixed(1)}" y="${y}" ${attributes}>${content}</text>`;
}

export function chartOf(results: Results): string {
  const rows = (Object.keys(HEADINGS) as Part[])
    .flatMap((part) => summariesOf(results, part))
    .filter(({ shared }) => shared.length > 0)
    .flatMap((summary) =>
      summary.peers.map((peer, index) => ({
        heading: index === 0 ? `${HEADINGS[summary.part]}: ${summary.group}` : '',
        label: PEER_LABELS[summary.part][peer],
        mean: meanSpeedup(summary, peer),
        dots: summary.shared.map((each) => ({ name: each.name, ratio: speedup(each, peer) })),
      })),
    );
  const exponents = [-1, 1, ...rows.flatMap(({ dots }) => dots.map(({ ratio }) => Math.log10(ratio)))];
  const [low, high] = [Math.min(...exponents), Math.max(...exponents)];
  const xOf = (ratio: number): number =>
    PLOT.left + ((Math.log10(ratio) - low) / (high - low)) * (PLOT.right - PLOT.left);
  const bottom = PLOT.top + rows.length * PLOT.row;
  const upright = (ratio: number, from: number, to: number, colour: string, width: number): string =>
    `<path d="M${xOf(ratio).toFixed(1)} ${from}V${to}" stroke="${colour}" stroke-width="${width}"/>`;

  const decades = Array.from({ length: Math.floor(high) - Math.ceil(low) + 1 }, (_, i) => 10 ** (Math.ceil(low) + i));
  const grid = decades.flatMap((ratio) => [
    upright(ratio, PLOT.top, bottom, ratio === 1 ? COLOURS.note : COLOURS.faint, 1),
    text(xOf(ratio), bottom + 18, ratio === 1 ? 'same speed' : times(ratio), 'text-anchor="middle"'),
  ]);
  const marks = rows.flatMap(({ heading, label, mean, dots }, index) => {
    const top = PLOT.top + index * PLOT.row;
    const y = top + PLOT.row / 2;
    const rule = `<path d="M16 ${top}H${WIDTH - 16}" stroke="${COLOURS.faint}"/>`;
    return [
      ...(heading ? [rule, text(16, y + 4, heading, 'font-weight="600"')] : []),
      text(PLOT.left - 16, y + 4, label, 'text-anchor="end"'),
      ...dots.map(({ name, ratio }) => {
        const paint = `fill="${ratio >= 1 ? COLOURS.faster : COLOURS.slower}" fill-opacity="0.5"`;
        return `<circle cx="${xOf(ratio).toFixed(1)}" cy="${y}" r="4" ${paint}><title>${name}: ${times(ratio)}</title></circle>`;
      }),
      upright(mean, y - 7, y + 7, COLOURS.ink, 3),
      text(WIDTH - 16, y + 4, times(mean), 'text-anchor="end" font-weight="600"'),
    ];
  });
  const height = bottom + 34;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="system-ui, sans-serif" font-size="13" fill="${COLOURS.ink}">`,
    '<title>How many times as fast udfc is</title>',
    '<rect width="100%" height="100%" rx="6" fill="#fff"/>',
    text(16, 28, 'How many times as fast udfc is', 'font-size="17" font-weight="600"'),
    text(
      16,
      48,
      'A dot is a workload, orange where udfc loses. The bar is their geometric mean.',
      `fill="${COLOURS.note}"`,
    ),
    ...grid,
    ...marks,
    '</svg>\n',
  ].join('\n');
}
