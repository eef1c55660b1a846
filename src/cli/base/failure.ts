/** The one place where an error becomes a message and an exit code. */
import { CommanderError } from 'commander';

export const EXIT_FAILED = 1;
const EXIT_WRONG_CALL = 2;

/** The command was called wrongly, as opposed to failing at its work. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

/** By name, so that a command loads neither the runtime nor the compiler for their errors alone. */
const WRONG_CALLS = new Set(['UsageError', 'QueryError']);

export function reportFailure(error: unknown): number {
  // Commander has already printed its message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_WRONG_CALL;
  if (process.env.UDFC_DEBUG) console.error(error);
  else if (error instanceof Error && error.name === 'CompileError') console.error(error.message);
  else console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
  return error instanceof Error && WRONG_CALLS.has(error.name) ? EXIT_WRONG_CALL : EXIT_FAILED;
}
