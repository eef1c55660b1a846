/** The tables of docs/performance.md. Every ratio is how many times as fast udfc is. */
import { figureOf, type Measurement, type Part, type Results, speedup } from '../results.js';
import { markdownTable, rounded, times } from './format.js';
import { meanSpeedup, overall, PEER_LABELS, type Summary, summariesOf } from './summary.js';

interface Column {
  readonly title: string;
  cell(measurement: Measurement): string;
  /** In the row that ends a group. */
  total?(summary: Summary): string;
}

const ROWS: Column = { title: 'Rows', cell: ({ rows }) => rows.toLocaleString('en') };

const nanoseconds = (title: string, contender: string): Column => ({
  title: `${title}, ns a row`,
  cell: (each) => rounded((figureOf(each, contender) * 1e6) / each.rows),
});

const seconds = (title: string, contender: string): Column => ({
  title: `${title}, s`,
  cell: (each) => (contender in each.samples ? (figureOf(each, contender) / 1000).toFixed(2) : ''),
});

const ratios = (part: Part): Column[] =>
  Object.entries(PEER_LABELS[part]).map(([peer, label]) => ({
    title: `vs ${label}`,
    cell: (each) => times(speedup(each, peer)),
    total: (summary) => times(meanSpeedup(summary, peer)),
  }));

const MEMORY: Column = {
  title: 'Peak MB: udfc / cold / DuckDB / Polars',
  cell: (each) =>
    ['udfc', 'cold', 'duckdb', 'polars'].map((name) => Math.round(figureOf(each, name, 'peakMb')) || '-').join(' / '),
};

const MODE: Column = {
  title: 'Compiled to',
  cell: ({ mode }) => mode ?? '',
  total({ members }) {
    const count = (mode: Measurement['mode']): number => members.filter((each) => each.mode === mode).length;
    return `${count('vectorized')} vectorized, ${count('kept call')} kept call, ${count('row-wise')} row-wise`;
  },
};

const TABLES: Record<Part, { readonly title: string; readonly columns: readonly Column[] }> = {
  kernels: {
    title: 'Kernels',
    columns: [ROWS, nanoseconds('udfc', 'udfc'), nanoseconds('Not native', 'wasm'), ...ratios('kernels')],
  },
  jobs: {
    title: 'Whole jobs',
    columns: [
      ROWS,
      ...Object.entries({ udfc: 'udfc', cold: 'Cold', ...PEER_LABELS.jobs }).map(([name, title]) =>
        seconds(title, name),
      ),
      ...ratios('jobs'),
      MEMORY,
    ],
  },
  packages: {
    title: 'Code from npm',
    columns: [MODE, nanoseconds('udfc', 'udfc'), nanoseconds('Row-wise', 'row'), ...ratios('packages')],
  },
};

function tableOf(summaries: readonly Summary[], columns: readonly Column[]): string {
  const rows = summaries.flatMap((summary) => {
    const { group, members, shared } = summary;
    const totals = [`${group}, mean of ${shared.length}`, ...columns.map((column) => column.total?.(summary))];
    return [
      ...members.map((each) => [
        shared.includes(each) ? each.name : `${each.name} †`,
        ...columns.map((column) => column.cell(each)),
      ]),
      totals.map((text) => (text ? `**${text}**` : '')),
    ];
  });
  return markdownTable(['Workload', ...columns.map(({ title }) => title)], rows);
}

function meansWithoutNative(summaries: readonly Summary[]): string[] {
  if (!summaries.every(({ shared }) => shared.every(({ samples }) => 'wasm' in samples))) return [];
  const peers = Object.entries(PEER_LABELS.kernels);
  const rows = summaries.map((summary) => [
    `${summary.group}, mean of ${summary.shared.length}`,
    ...peers.map(([peer]) => times(meanSpeedup(summary, peer) / meanSpeedup(summary, 'wasm'))),
  ]);
  return [markdownTable(['Without native code', ...peers.map(([, label]) => `vs ${label}`)], rows)];
}

export function tablesOf(results: Results): string {
  const { machine, tunedExports, failures } = results;
  const tables = Object.entries(TABLES).flatMap(([part, { title, columns }]) => {
    const summaries = summariesOf(results, part as Part);
    if (summaries.length === 0) return [];
    // The groups of the other parts differ in kind, so a mean over them would mislead.
    if (part === 'kernels') summaries.push(overall(summaries));
    const heading = [`## ${title}`, `Threads: ${summaries[0].members[0].threads}`];
    return [...heading, tableOf(summaries, columns), ...(part === 'kernels' ? meansWithoutNative(summaries) : [])];
  });
  return [
    `Measured on ${machine}.`,
    ...tables,
    ...(tunedExports
      ? [`Exports of the tuned packages: ${tunedExports.vectorized} of ${tunedExports.total} vectorized.`]
      : []),
    ...failures.map((failure) => `FAILED: ${failure}`),
  ].join('\n\n');
}
