import { Builder } from './builder.js';
import type { Program, Statement, Value } from './nodes.js';
import { replaceUses, rewriteStatements, sourceOf } from './walk.js';

/** Collects replacements for statements and their values, and makes them all at once. */
export class Edits {
  readonly builder: Builder;
  private readonly statements = new Map<Statement, Statement[]>();
  private readonly values = new Map<Value, Value>();

  constructor(private readonly program: Program) {
    this.builder = new Builder(sourceOf(program));
  }

  has(statement: Statement): boolean {
    return this.statements.has(statement);
  }

  /** Puts what `build` adds in the statement's place, and the value that it gives, if any, in that of its value. */
  replace(statement: Statement, build: () => unknown): void {
    if (statement.kind === 'instruction') this.builder.source = statement.source;
    const block = this.builder.nested(() => {
      const value = build() as Value | undefined;
      if (value && (statement.kind === 'instruction' || statement.kind === 'read')) this.substitute(statement, value);
    });
    this.statements.set(statement, block);
  }

  substitute(original: Value, replacement: Value): void {
    if (replacement.kind !== 'constant') replacement.name ??= original.name;
    this.values.set(original, replacement);
  }

  apply(): boolean {
    if (this.statements.size + this.values.size === 0) return false;
    // A replacement may take over statements that are themselves to be replaced.
    while (rewriteStatements(this.program, (statement) => this.statements.get(statement)));
    replaceUses(this.program, this.values);
    return true;
  }
}
