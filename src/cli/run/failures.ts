import { quote } from '../../io/base/errors.js';
import type { Misfit } from '../../io/base/request.js';
import { bitmapBytes, getBit, setBits } from '../../kernels/bitmap.js';
import { withRoom } from '../../kernels/copy.js';
import type { UdfError } from '../../runtime/api/errors.js';

/** A cell that became null: a UDF failed on it, or its text could not be read as the type that a UDF needs. */
export interface Failure {
  /** Null for text that could not be read. */
  readonly udf: string | null;
  readonly row: number | undefined;
  /** Whether `row` is a row of the input, and not of an earlier step's result. */
  readonly isInputRow: boolean;
  readonly key: unknown;
  readonly args: readonly unknown[];
  readonly cause: string;
}

/** Counts the failures of a run. */
export class Failures {
  private readonly tallies = new Map<string, { count: number; readonly noun: string; readonly first: string }>();
  /** A bit for each input row, so that a row on which two UDFs fail counts once. */
  private seen = new Uint8Array(0);
  private failedRows = 0;

  constructor(
    private readonly onDerivedRows: ReadonlySet<string>,
    private readonly onFailure: (failure: Failure) => void,
  ) {}

  addError({ udf, row, key, args, cause, message }: UdfError): void {
    const isInputRow = row !== undefined && !this.onDerivedRows.has(udf);
    const text = cause instanceof Error ? cause.message : String(cause);
    const noun = row === undefined && key !== undefined ? 'group' : 'row';
    this.tally(`${udf} failed on`, noun, message.replace(`${udf} failed`, '').replace(/^:/, '').trimStart());
    this.add({ udf, row, isInputRow, key, args, cause: text });
  }

  addMisfit({ column, row, text, error }: Misfit): void {
    this.tally(`column ${quote(column)} could not be read in`, 'row', `in ${error.message}`);
    this.add({ udf: null, row, isInputRow: true, key: undefined, args: [text], cause: error.message });
  }

  /** One for each UDF or column. */
  warnings(): string[] {
    return [...this.tallies].map(
      ([subject, { count, noun, first }]) =>
        `${subject} ${count} ${noun}${count === 1 ? '' : 's'}, giving null. First ${first}`,
    );
  }

  checkRate(rows: number, limit: number | undefined): void {
    if (limit === undefined || this.failedRows === 0 || this.failedRows / rows <= limit) return;
    const percent = (share: number): string => `${Number((100 * share).toPrecision(3))}%`;
    throw new Error(
      `${this.failedRows} of ${rows} rows failed (${percent(this.failedRows / rows)}), ` +
        `which is more than the --max-error-rate of ${percent(limit)}`,
    );
  }

  private tally(subject: string, noun: string, first: string): void {
    const tally = this.tallies.get(subject) ?? { count: 0, noun, first };
    tally.count++;
    this.tallies.set(subject, tally);
  }

  private add(failure: Failure): void {
    const { row, isInputRow, args } = failure;
    if (row !== undefined && isInputRow) {
      this.seen = withRoom(this.seen, bitmapBytes(row + 1));
      this.failedRows += 1 - getBit(this.seen, row);
      setBits(this.seen, row, row + 1);
    } else {
      // A group counts as its rows.
      const group = row === undefined ? args.find(Array.isArray) : undefined;
      this.failedRows += group?.length || 1;
    }
    this.onFailure(failure);
  }
}
