/** The boundary between the front end, which knows files and signatures, and the part that makes kernels. */
import type { ts } from 'ts-morph';
import type { Backend } from '../../../abi/format.js';
import type { ColumnType, Parameter } from '../../../abi/types.js';
import type { ProgramAnalysis } from '../binding/program.js';

export interface CompileRequest {
  readonly program: ProgramAnalysis;
  /** The file that the generated code is added to. */
  readonly file: ts.SourceFile;
  readonly target: /** An export of `file`. The generated code goes at the end of the file. */
    | { readonly kind: 'export'; readonly name: string; readonly node: ts.Node }
    /** A function that a factory in `file` returns. The generated code goes where it can see what `node` sees. */
    | { readonly kind: 'closure'; readonly node: ts.FunctionLikeDeclaration };
  readonly parameters: readonly Parameter[];
  readonly returns: ColumnType | undefined;
  /** The most that may be used. */
  readonly backend: Backend;
  readonly fastMath: boolean;
  /** Adds `import { name } from specifier` to `file`, and gives the local name. */
  importName(specifier: string, name: string): string;
}
