/** TypeScript's own errors, less those that say nothing about what a UDF does. */
import { isBuiltin } from 'node:module';
import { ts } from 'ts-morph';
import type { Code, Severity } from '../../diagnostics/catalogue.js';
import { atSpan, type Finding, finding } from '../../diagnostics/finding.js';
import type { TypedProgram } from './program.js';

const CANNOT_FIND_MODULE = new Set([2307, 2792]);
/** `process`, `Buffer` or a Node module where Node's types aren't installed. */
const NEEDS_NODE_TYPES = new Set([2580, 2591]);
/** udfc allows an implicit `any`, of which some twenty codes complain. */
const IMPLICIT_ANY = /implicitly has/;

export function syntaxError({ program }: TypedProgram, file: ts.SourceFile): Finding | undefined {
  const [first] = program.getSyntacticDiagnostics(file);
  return first && toFinding('syntax-error', first, file, 'error');
}

/** A helper may be written for laxer settings than udfc's, so its type errors don't stop a compile. */
export function typeErrors({ program, config }: TypedProgram, file: ts.SourceFile, isListed: boolean): Finding[] {
  const isChecked = /\.m?tsx?$/.test(file.fileName) || config.checksJs || /^\/\/\s*@ts-check\b/m.test(file.text);
  return program.getSemanticDiagnostics(file).flatMap((diagnostic) => {
    const { category, code, start = 0, length = 0 } = diagnostic;
    if (category !== ts.DiagnosticCategory.Error || NEEDS_NODE_TYPES.has(code)) return [];
    if (IMPLICIT_ANY.test(textOf(diagnostic))) return [];
    if (!CANNOT_FIND_MODULE.has(code)) {
      return toFinding('type-error', diagnostic, file, isListed && isChecked ? 'error' : 'warning');
    }
    const specifier = file.text.slice(start + 1, start + length - 1);
    if (isBuiltin(specifier)) return [];
    return finding('unresolved-import', `can't find the module '${specifier}'`, atSpan(file, start, length));
  });
}

export function toFinding(code: Code, diagnostic: ts.Diagnostic, file: ts.SourceFile, severity: Severity): Finding {
  const place = atSpan(file, diagnostic.start ?? 0, diagnostic.length ?? 0);
  return finding(code, `${textOf(diagnostic)} (TS${diagnostic.code})`, place, { severity });
}

function textOf(diagnostic: ts.Diagnostic): string {
  return ts.flattenDiagnosticMessageText(diagnostic.messageText, '\n').replace(/\n\s*/g, ' ');
}
