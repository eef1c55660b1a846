/** The boundary between the front end, which knows files and signatures, and the part that makes kernels. */
import type { ts } from 'ts-morph';
import type { Backend, CompiledUdf } from '../../runtime/format.js';
import type { ColumnType, Parameter } from '../../runtime/types.js';
import type { ProgramAnalysis } from '../analysis/program.js';
import type { Reason } from '../reasons.js';

export interface VectorizeRequest {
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

export interface Vectorized {
  readonly backend: Backend;
  readonly streaming: boolean;
  readonly pure: boolean;
  readonly premises?: CompiledUdf['premises'];
  /** JavaScript for `CompiledUdf.suspects`, which names the user's variables. */
  readonly suspectsCode?: string;
  /** Empty unless the backend is `row`. */
  readonly reasons: readonly Reason[];
  /** Pure calls that stay calls inside the kernel, each with why it wasn't inlined. */
  readonly keptCalls: readonly { readonly name: string; readonly node: ts.Node; readonly reason: Reason }[];
  /** JavaScript for `CompiledUdf.row`. */
  readonly rowCode: string;
  readonly kernels?: {
    /** JavaScript for `Kernels` less `captures`. It names nothing outside itself but `globalThis`. */
    readonly code: string;
    /** JavaScript for `Kernels.captures`, which names the user's variables. */
    readonly capturesCode: string;
  };
  /** For `udfc explain`: the IR and each generated kernel. */
  listings(): Listing[];
  /** Compiles it again, for the IR after each step that changed it. The titles are the steps' names. */
  trace(): Listing[];
}

export interface Listing {
  readonly title: string;
  readonly text: string;
}
