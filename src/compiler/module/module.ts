import { resolve } from 'node:path';
import type { ts } from 'ts-morph';
import type { Finding } from '../diagnostics/finding.js';
import { toFinding } from '../frontend/project/check.js';
import type { TypedProgram } from '../frontend/project/program.js';
import type { NativeModule } from '../native/build.js';
import type { Additions } from './additions.js';
import type { SourceMap } from './source-map.js';
import { applyAdditions, relink } from './transformers.js';

/** Gives the specifier by which to import the local file at `path`. */
export type Linker = (path: string) => string;

interface Emitted {
  readonly text: string;
  readonly map: string;
  readonly diagnostics: readonly ts.Diagnostic[];
}

/** One of the user's files, ready to print. With no `Linker` its imports stay as they are written. */
export class Module {
  readonly path: string;

  constructor(
    private readonly typed: TypedProgram,
    private readonly file: ts.SourceFile,
    readonly isListed: boolean,
    private readonly additions: Additions | undefined,
  ) {
    this.path = resolve(file.fileName);
  }

  /** Present if its kernels are to have native code. */
  get native(): NativeModule | undefined {
    return this.additions?.needsNative ? this.additions.native : undefined;
  }

  /** The text of a JSON file, which has no other form. */
  get json(): string | undefined {
    return this.path.endsWith('.json') ? this.file.text : undefined;
  }

  /** `source` is what the map calls the original. Generated code comes last, and maps to nothing. */
  javascript(source: string, linker?: Linker): { code: string; map: SourceMap } {
    const link = this.linkWith(linker);
    const before = this.additions ? [applyAdditions(this.additions)] : [];
    const emitted = this.emit(false, { before, after: linker ? [relink(link)] : [] });
    const { version, names, mappings } = JSON.parse(emitted.map) as SourceMap;
    return {
      code: emitted.text.replace(/\/\/# sourceMappingURL=.*$/, '') + (this.additions?.print(link) ?? ''),
      map: { version, sources: [source], sourcesContent: [this.file.text], names, mappings },
    };
  }

  /** A warning in place of the text if TypeScript can't write one of the types down. */
  declarations(linker: Linker): string | Finding {
    const { text, diagnostics } = this.emit(true, { afterDeclarations: [relink(this.linkWith(linker))] });
    if (text !== '' || diagnostics.length === 0) return text;
    const hint = 'annotate its type; until then this file gets no .d.ts';
    return { ...toFinding('type-error', diagnostics[0], this.file, 'warning'), hint };
  }

  private linkWith(linker: Linker | undefined): (specifier: string) => string {
    return (specifier) => {
      const target = linker && this.typed.localTarget(specifier, this.file);
      return target ? linker(target) : specifier;
    };
  }

  private emit(declarationsOnly: boolean, transformers: ts.CustomTransformers): Emitted {
    const emitted = { text: '', map: '' };
    const write: ts.WriteFileCallback = (path, text) => {
      emitted[path.endsWith('.map') ? 'map' : 'text'] = text;
    };
    // The program was made without `declaration`, which would have each JavaScript emit write the types too.
    const options = this.typed.program.getCompilerOptions();
    options.declaration = declarationsOnly;
    try {
      const { diagnostics } = this.typed.program.emit(this.file, write, undefined, declarationsOnly, transformers);
      return { ...emitted, diagnostics };
    } finally {
      options.declaration = false;
    }
  }
}
