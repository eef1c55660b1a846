import type { ts } from 'ts-morph';

/** Why a function runs row-wise, with the advice that fits most cases. */
export const REASONS = {
  'side-effect': {
    summary: 'It logs, or changes something that outlives the call.',
    hint: 'return the value instead; for errors, let it throw and pass onError, which keeps the function vectorized',
  },
  nondeterministic: {
    summary: 'It reads the clock or a random source.',
    hint: 'compute that value outside and pass it as a column or a literal',
  },
  'unknown-call': {
    summary: "It calls a function whose source can't be read, or that is chosen at run time.",
    hint: 'call a function declared in your own code or in an ES module package',
  },
  'unsupported-builtin': {
    summary: 'It uses a built-in that has no compiled form.',
    hint: 'move that call into a pure helper, and the rest of the function is still compiled',
  },
  'unsupported-syntax': {
    summary: 'It uses syntax that has no compiled form, such as a getter, `extends` or `yield`.',
    hint: 'use plain functions, arrays and objects',
  },
  'function-value': {
    summary: 'It stores or returns a function, so the compiler loses track of what is called.',
    hint: 'keep functions in constants and pass them directly',
  },
  'hidden-state': {
    summary: 'It reads a variable that may change and that another module keeps private.',
    hint: 'export that variable, or make it a constant',
  },
  'only-forwards': {
    summary: "All it does is call a function that can't be compiled.",
    hint: 'simplify the function that it calls',
  },
  'always-throws': {
    summary: 'It throws whatever its arguments are.',
    hint: 'return a value on some path',
  },
  'too-complex': {
    summary: 'It passes a limit on size or nesting.',
    hint: 'split it into several UDFs',
  },
  'backend-option': {
    summary: "The `backend` option is 'row'.",
    hint: "use backend 'auto'",
  },
  'compiler-fault': {
    summary: 'The compiler failed on it. The result is still right.',
    hint: 'please report this function as a bug',
  },
} as const;

export interface Reason {
  readonly code: keyof typeof REASONS;
  /** Completes "<name> runs row-wise because ...", as in "it calls console.warn". */
  readonly because: string;
  readonly node: ts.Node;
  /** In place of the code's usual hint. */
  readonly hint?: string;
}

/** The start of the node's text, on one line, for a message. */
export function excerpt(node: ts.Node): string {
  const text = node.getText().replace(/\s+/g, ' ');
  return text.length > 40 ? `${text.slice(0, 37)}...` : text;
}
