/** The report, in Markdown that also reads well on a terminal. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import type { Growth } from '../checks/scaling.js';
import type { CaseResult, Timing } from '../measure.js';
import { CONTENDER_NAMES, type ContenderName, ROSTER } from '../roster.js';
import { rounded, times, type Verdict } from './targets.js';

export interface Report {
  readonly results: readonly CaseResult[];
  readonly growths: readonly Growth[];
  readonly verdicts: readonly Verdict[];
}

type Cell = (timing: Timing, result: CaseResult, name: ContenderName) => string;

const HEADING = '## Results\n';

const perRow = ({ ms, rows }: Timing): string => rounded((ms * 1e6) / rows);
const megabytes = ({ peakMb }: Timing): string => (peakMb === undefined ? '' : String(Math.round(peakMb)));

function shortCount(rows: number): string {
  return rows >= 1e6 ? `${rounded(rows / 1e6)}m` : `${rounded(rows / 1e3)}k`;
}

const prefixNote: Cell = ({ rows }, result) => (rows < result.rows ? ` [${shortCount(rows)}]` : '');

const speed: Cell = (timing, result, name) =>
  `${perRow(timing)}${name === 'udfc' ? '' : ` (${times(timing.ratio)})`}${prefixNote(timing, result, name)}`;

export function progressLine(result: CaseResult): string {
  const cells = CONTENDER_NAMES.flatMap((name) => {
    const timing = result.timings[name];
    return timing ? `${name} ${speed(timing, result, name)}` : [];
  });
  const line = `${result.benchCase.name}, ${shortCount(result.rows)} rows, ns a row: ${cells.join(', ')}`;
  return [line, ...result.failures.map((failure) => `error: ${failure}`)].join('\n');
}

function table(header: readonly string[], rows: readonly string[][], figuresFrom: number): string {
  const widths = header.map((title, at) => Math.max(4, title.length, ...rows.map((row) => row[at].length)));
  const pad = (cell: string, at: number): string =>
    at < figuresFrom ? cell.padEnd(widths[at]) : cell.padStart(widths[at]);
  const rule = widths.map((width, at) => '-'.repeat(width - 1) + (at < figuresFrom ? '-' : ':'));
  return [header, rule, ...rows].map((row) => `| ${row.map(pad).join(' | ')} |`).join('\n');
}

/** Leaves out the cases and the contenders that would be blank. */
function byContender(results: readonly CaseResult[], names: readonly ContenderName[], cell: Cell): string | undefined {
  const present = names.filter((name) => results.some(({ timings }) => timings[name]));
  if (present.length === 0) return undefined;
  const rows = results.map((result) => [
    result.benchCase.name,
    ...present.map((name) => (result.timings[name] ? cell(result.timings[name], result, name) : '')),
  ]);
  return table(['Case', ...present.map((name) => ROSTER[name].title)], rows, 1);
}

function growthTable(growths: readonly Growth[]): string | undefined {
  const rows = growths.map(({ name, small, large }) => [
    name,
    `${shortCount(small.rows)}, ${shortCount(large.rows)}`,
    `${perRow(small)}, ${perRow(large)}`,
    `${megabytes(small)}, ${megabytes(large)}`,
    times(large.ms / small.ms),
  ]);
  return rows.length > 0 ? table(['Case', 'Rows', 'ns a row', 'Peak MB', 'Time'], rows, 1) : undefined;
}

export function tablesOf({ results, growths, verdicts }: Report): string {
  const variants: ContenderName[] = ['fast-math', 'sliding-loop', 'two-threads'];
  const main = CONTENDER_NAMES.filter((name) => !variants.includes(name));
  const varied = results.filter(({ timings }) => variants.some((name) => timings[name]));
  const memory: Cell = (timing, result, name) => megabytes(timing) + prefixNote(timing, result, name);
  const judged = verdicts.map(({ target, met, figure }) => [met ? 'met' : 'missed', target, figure]);
  const sections = {
    'Time\n\nNanoseconds a row, (time over that of udfc), [rows, where fewer than all were timed].': byContender(
      results,
      main,
      speed,
    ),
    'With `fastMath` or two threads': byContender(varied, ['udfc', ...variants], speed),
    'First call, in ms': byContender(results, main, ({ firstCallMs }) => rounded(firstCallMs)),
    'Peak memory above the input, in MB': byContender(results, main, memory),
    'Ten times the rows': growthTable(growths),
    Targets: table(['', 'Target', 'Measured'], judged, 3),
  };
  const bodies = Object.entries(sections).flatMap(([title, body]) => (body ? `### ${title}\n\n${body}` : []));
  return [conditionsOf(results), ...bodies].join('\n\n');
}

function conditionsOf(results: readonly CaseResult[]): string {
  const command = ['npm run bench --', ...process.argv.slice(2)].join(' ').replace(/ --$/, '');
  const machine = `${cpus()[0]?.model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const rows = results.length > 0 ? ` Tables of ${results[0].rows.toLocaleString('en')} rows.` : '';
  return `\`${command}\` on ${machine}, ${process.platform}, Node ${process.versions.node}.${rows}`;
}

/** Keeps what the page says before its results. */
export function writeMarkdown(file: string, report: string): void {
  const [before] = existsSync(file) ? readFileSync(file, 'utf8').split(HEADING) : [''];
  writeFileSync(file, `${before}${HEADING}\n${report}\n`);
}
