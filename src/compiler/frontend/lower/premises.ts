/** What the proof of a function's purity takes for granted, which the runtime checks at each run. */
import type { ts } from 'ts-morph';
import type { CompiledUdf } from '../../../abi/format.js';
import { joined, lines } from '../../base/code.js';
import type { Effects, Exposure } from '../binding/program.js';
import { Captures } from './captures.js';
import type { CompileRequest } from './request.js';

export interface Purity {
  readonly pure: boolean;
  readonly premises?: CompiledUdf['premises'];
  /** JavaScript for `CompiledUdf.suspects`, which names the user's variables. */
  readonly suspectsCode?: string;
}

export class Premises {
  readonly builtins = new Set<string>();
  readsState = false;
  private readonly suspects: Captures;
  private pure = true;
  private mayChangeState = false;

  constructor(request: CompileRequest) {
    this.suspects = new Captures(request);
  }

  /** For code that runs as it is written: a kept call, a replay or a row-wise function. Undefined if that isn't known. */
  assume(effects: Effects | undefined): void {
    if (effects?.pure && this.canCheck(effects)) {
      for (const builtin of effects.builtins) this.builtins.add(builtin);
      for (const variable of effects.variables) this.check(variable.declaration, variable);
    } else {
      this.pure = false;
      this.mayChangeState ||= !effects || effects.pure || effects.mayChangeState;
    }
  }

  /** Whether generated code can name each variable that may hide code. */
  canCheck({ variables }: Extract<Effects, { pure: true }>): boolean {
    return variables.every(({ declaration, mayHideCode }) => !mayHideCode || this.suspects.canReach(declaration));
  }

  check(declaration: ts.Declaration, { mayChange, mayHideCode, mayBePatched }: Exposure): void {
    this.readsState ||= mayChange;
    if (mayHideCode || mayBePatched) this.suspects.slotOf(declaration);
  }

  /** Adds the imports that it needs to the file. */
  purity(): Purity {
    const { pure, builtins, readsState, mayChangeState } = this;
    const suspects = this.suspects.expressions();
    const premises = {
      ...(builtins.size > 0 && { builtins: [...builtins].sort() }),
      ...(readsState && { readsState }),
      ...(!pure && !mayChangeState && { changesNothing: true }),
    };
    return {
      pure,
      premises: Object.keys(premises).length > 0 ? premises : undefined,
      suspectsCode: suspects.length > 0 ? lines`() => [${joined(suspects)}]`.text : undefined,
    };
  }
}
