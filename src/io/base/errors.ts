/** A file could not be read or written. The message names the cause and the place. */
export class FileError extends Error {
  override readonly name: string = 'FileError';
}

/** The call itself is wrong: an unknown column, or an option that makes no sense. */
export class FileUsageError extends FileError {
  override readonly name = 'UsageError';
}

/** A value past the part of the input that decided the column types doesn't fit them. A longer survey would help. */
export class LateValueError extends FileError {}

const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is larger than the system allows',
  EISDIR: 'it is a folder',
  ENAMETOOLONG: 'the name is too long',
  ENOENT: 'no such file or folder',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'a part of the path is not a folder',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
};

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Turns an error of the system or of a library into one that starts with `context`. */
export function explained(context: string, error: unknown): FileError {
  if (error instanceof FileError) return error;
  const cause = SYSTEM_CAUSES[codeOf(error) ?? ''] ?? (error instanceof Error ? error.message : String(error));
  return new FileError(`${context}: ${cause}`, { cause: error });
}

/** A name or a value from a file, short and harmless enough for a message. */
export function quote(text: string): string {
  return escapeControls(JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text));
}

export function checkChoice(what: string, value: string | undefined, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw new FileUsageError(`unknown ${what} ${quote(String(value))}. It is one of: ${choices.join(' ')}`);
}

export function checkList(option: string, value: readonly string[] | undefined): void {
  if (value === undefined || (Array.isArray(value) && value.every((item) => typeof item === 'string'))) return;
  throw new FileUsageError(`the option ${option} must be an array of strings`);
}

export function checkThreads(threads = 1): void {
  if (!Number.isInteger(threads) || threads < 1)
    throw new FileUsageError(`the option threads must be a whole number from 1 up: got ${threads}`);
}

const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Spells out whatever could move the cursor, restyle a terminal or reorder a line. */
export function escapeControls(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (control) => SHORT_ESCAPES[control] ?? `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
