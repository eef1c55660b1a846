import { isAbsolute, relative, resolve } from 'node:path';
import type { ts } from 'ts-morph';
import { CATALOGUE, type Code, type Severity } from './catalogue.js';

export interface Diagnostic {
  readonly severity: 'error' | 'warning' | 'info';
  readonly code: string;
  readonly message: string;
  readonly hint?: string;
  /** Relative to the working directory if it is inside it, else absolute. */
  readonly file: string;
  /** From 1. */
  readonly line: number;
  /** From 1, in UTF-16 units. */
  readonly column: number;
}

/** A diagnostic with what it takes to show it. */
export interface Finding extends Diagnostic {
  readonly excerpt?: Excerpt;
}

export interface Excerpt {
  readonly lineText: string;
  /** Of the part to underline. */
  readonly length: number;
}

export type Place = Pick<Finding, 'file' | 'line' | 'column' | 'excerpt'>;

export function finding(
  code: Code,
  message: string,
  place: Place,
  overrides: { readonly severity?: Severity; readonly hint?: string } = {},
): Finding {
  const { severity = CATALOGUE[code].severity, hint = CATALOGUE[code].hint } = overrides;
  return { severity, code, message, ...(hint !== undefined && { hint }), ...place };
}

/** Ends the work on one function, and no other. */
export class Refusal extends Error {
  /** `message` completes a sentence that starts with the function's name. */
  constructor(
    readonly code: Code,
    message: string,
    readonly node: ts.Node,
    readonly hint?: string,
  ) {
    super(message);
  }
}

export function atNode(node: ts.Node): Place {
  return atSpan(node.getSourceFile(), node.getStart(), node.getWidth());
}

export function atSpan(file: ts.SourceFile, start: number, length: number): Place {
  const { line, character } = file.getLineAndCharacterOfPosition(start);
  const lineText = file.text.slice(start - character, file.getLineStarts()[line + 1]).trimEnd();
  const excerpt = { lineText, length: Math.max(0, Math.min(length, lineText.length - character)) };
  return { file: displayPath(file.fileName), line: line + 1, column: character + 1, excerpt };
}

export function atFile(path: string): Place {
  return { file: displayPath(path), line: 1, column: 1 };
}

export function displayPath(path: string): string {
  const fromHere = relative(process.cwd(), path);
  return fromHere === '' || /^\.\.([\\/]|$)/.test(fromHere) || isAbsolute(fromHere) ? resolve(path) : fromHere;
}

export function toDiagnostic({ excerpt: _, ...diagnostic }: Finding): Diagnostic {
  return diagnostic;
}

export function isError(diagnostic: Diagnostic): boolean {
  return diagnostic.severity === 'error';
}
