import type { OutputFormat } from '../base/formats.js';
import type { Carried } from '../parquet/carried.js';

export interface WriteOptions {
  /** By default, the path's extension decides. */
  readonly format?: OutputFormat;
  /** Makes the path a folder of `key=value` folders, of Parquet unless another format is given. */
  readonly partitionBy?: readonly string[];
  /** With `false`, CSV text that a spreadsheet would run as a formula gets no apostrophe before it. */
  readonly escapeFormulas?: boolean;
  /** How many threads may encode, the calling one included. The default is 1. */
  readonly threads?: number;
  /** Hears of what the format can't hold, such as the order of categories. */
  readonly onWarning?: (message: string) => void;
}

export interface WriteRequest extends WriteOptions {
  /** For one Parquet file with the rows of the input: columns that the batches lack, and that are copied as they are stored. */
  readonly carried?: Carried;
}
