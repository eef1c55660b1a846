import type { ts } from 'ts-morph';
import type { Backend } from '../../abi/format.js';
import type { Reason } from '../base/reasons.js';
import type { Purity } from '../frontend/lower/premises.js';

export interface CompiledFunction extends Purity {
  readonly backend: Backend;
  readonly streaming: boolean;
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
