import { nearest } from '../../common/nearest.js';
import { FileUsageError, quote } from './errors.js';

/** What is left of a column name when letter case, padding and the encoding of accents don't count. */
export function foldName(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase();
}

/** The column that `name` means: the one spelled the same, or else the only one that folds to the same. */
export function matchName(name: string, columns: readonly string[]): string | undefined {
  if (columns.includes(name)) return name;
  const folded = foldName(name);
  const matches = columns.filter((column) => foldName(column) === folded);
  return matches.length === 1 ? matches[0] : undefined;
}

const LISTED_COLUMNS = 12;

/** As `matchName`, but a name that means nothing in `table` is an error. */
export function findColumn(table: string, name: string, columns: readonly string[]): string {
  const match = matchName(name, columns);
  if (match !== undefined) return match;
  const meant = nearest(name, columns);
  const listed =
    columns.slice(0, LISTED_COLUMNS).map(quote).join(', ') + (columns.length > LISTED_COLUMNS ? ', …' : '');
  const hint = meant ? `Did you mean ${quote(meant)}?` : listed ? `Its columns are ${listed}` : 'It is empty';
  throw new FileUsageError(`${table} has no column ${quote(name)}. ${hint}`);
}
