/** What the host provides. No kernel runs these. */
import { type Builtin, COMPUTES, untyped, words } from './rules.js';

const CONSOLE = words('log info warn error debug trace table dir assert count time timeEnd');

export const HOST: readonly Builtin[] = [
  ...CONSOLE.flatMap((name) => untyped(`console.${name}`, { impure: 'logs' })),
  ...untyped('performance.now crypto.randomUUID', { impure: 'varies' }),
  ...untyped('crypto.getRandomValues', { impure: 'varies', changes: true, returns: ['subject'] }),
  ...untyped('URL URLSearchParams', { rest: 'serialized', returns: ['data'] }),
  ...untyped('TextEncoder', { rest: 'serialized', returns: ['native'] }),
  ...untyped('.encode', { ...COMPUTES, returns: ['data'] }),
];
