/** What a run says on standard error. */
import { escapeControls } from '../../io/base/errors.js';
import type { UdfStats } from '../../runtime/api/options.js';

const FIRST_SHOWN_MS = 1000;
const REDRAWN_MS = 200;
const CLEAR_LINE = '\r\x1b[K';

export class Report {
  private readonly started = performance.now();
  private timer?: NodeJS.Timeout;
  private isDrawn = false;

  warn(message: string): void {
    this.erase();
    console.error(`warning: ${escapeControls(message)}`);
  }

  /** Keeps one line up to date, if standard error is a terminal and the run is long. */
  showProgress(measure: () => { rows: number; share: number | undefined }): void {
    this.hideProgress();
    if (!process.stderr.isTTY) return;
    this.timer = setInterval(() => {
      const elapsed = performance.now() - this.started;
      if (elapsed < FIRST_SHOWN_MS) return;
      const { rows, share } = measure();
      const percent = share === undefined ? '' : `${Math.floor(100 * share)}%, `;
      const done = rows === 0 ? 'working out the column types' : `${percent}${rows.toLocaleString('en')} rows read`;
      process.stderr.write(`${CLEAR_LINE}${done}, ${Math.floor(elapsed / 1000)} s`);
      this.isDrawn = true;
    }, REDRAWN_MS).unref();
  }

  hideProgress(): void {
    clearInterval(this.timer);
    this.erase();
  }

  stats(stats: readonly UdfStats[], rows: number): void {
    const table = [
      ['udf', 'backend', 'rows', 'replayed', 'errors', 'ms', ''],
      ...stats.map((each) => [
        ...[
          each.udf,
          each.backend + (each.native ? ', native' : ''),
          each.rows,
          each.replayed,
          each.errors,
          each.ms.toFixed(1),
        ].map(String),
        describeThreads(each),
      ]),
    ];
    const widths = table[0].map((_, column) => Math.max(...table.map((cells) => cells[column].length)));
    const pad = (cell: string, column: number): string =>
      column < 2 || column > 5 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
    for (const cells of stats.length > 0 ? table : []) console.error(cells.map(pad).join('  ').trimEnd());
    const seconds = ((performance.now() - this.started) / 1000).toFixed(2);
    console.error(
      `${rows} rows read in ${seconds} s; peak memory ${Math.ceil(process.resourceUsage().maxRSS / 1024)} MB`,
    );
  }

  private erase(): void {
    if (this.isDrawn) process.stderr.write(CLEAR_LINE);
    this.isDrawn = false;
  }
}

function describeThreads({ threads, threadsReason }: UdfStats): string {
  if (threads === undefined) return '';
  return `${threads} ${threads === 1 ? 'thread' : 'threads'}${threadsReason ? `: ${threadsReason}` : ''}`;
}
