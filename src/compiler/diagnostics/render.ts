import { type Diagnostic, type Excerpt, type Finding, isError, toDiagnostic } from './finding.js';

/** Of a long line, this many characters are shown on either side of the place. */
const CONTEXT = 100;

export function render({ severity, code, message, hint, file, line, column, excerpt }: Finding): string {
  const lines = [`${severity}[${code}]: ${message}`];
  if (excerpt) lines.push(`  ${file}:${line}:${column}`, ...frame(line, column, excerpt));
  else if (!message.includes(file)) lines.push(`  ${file}`);
  if (hint) lines.push(`  hint: ${hint}`);
  return lines.join('\n').replace(/[^\P{Cc}\n\t]/gu, '\ufffd');
}

function frame(line: number, column: number, { lineText, length }: Excerpt): string[] {
  const start = column - 1;
  const before = (start > CONTEXT ? '…' : '') + lineText.slice(Math.max(0, start - CONTEXT), start);
  const after = lineText.slice(start, start + CONTEXT) + (lineText.length > start + CONTEXT ? '…' : '');
  const underline = before.replace(/[^\t]/gu, ' ') + '^'.repeat(Math.max(1, Math.min(length, CONTEXT)));
  return [`  ${line} | ${before}${after}`, `  ${' '.repeat(String(line).length)} | ${underline}`];
}

/** A file did not compile. The message shows each error in its place. */
export class CompileError extends Error {
  override readonly name = 'CompileError';
  readonly diagnostics: readonly Diagnostic[];

  constructor(diagnostics: readonly Diagnostic[]) {
    super(diagnostics.filter(isError).map(render).join('\n\n'));
    this.diagnostics = diagnostics.map(toDiagnostic);
  }
}
