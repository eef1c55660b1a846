/** Records why a phase can't be repeated, in words that point at the source. */
import { ts } from 'ts-morph';
import type { Reason } from '../../base/reasons.js';
import type { EvalContext } from './model.js';

const LONGEST_QUOTE = 40;
const ADVANCES = 'it moves the lastIndex of a shared regular expression in';

/** From the most telling to the least. */
const IMPURITIES = {
  logs: { code: 'side-effect', words: 'it calls' },
  changes: { code: 'side-effect', words: 'it changes' },
  assigns: { code: 'side-effect', words: 'it assigns to' },
  advances: { code: 'side-effect', words: ADVANCES },
  /** The expression's flags aren't known. */
  mayAdvance: { code: 'side-effect', words: ADVANCES },
  varies: { code: 'nondeterministic', words: 'it calls' },
  callsUnknown: { code: 'unknown-call', words: 'it calls' },
  waits: { code: 'unsupported-syntax', words: 'it waits for' },
  usesUnknown: { code: 'unknown-call', words: 'it uses' },
  namesUnknown: { code: 'unknown-call', words: 'it uses' },
} as const satisfies Record<string, { code: Reason['code']; words: string }>;

export type Impurity = keyof typeof IMPURITIES;

const ORDER = Object.keys(IMPURITIES);

export function report(site: EvalContext, impurity: Impurity): void {
  const { phase } = site;
  const rank = ORDER.indexOf(impurity);
  phase.mayChangeState ||= impurity !== 'logs' && impurity !== 'varies';
  // Of equals the first is kept, as the rest tend to follow from it.
  if (phase === phase.run.later || (phase.impurity && ORDER.indexOf(phase.impurity.kind) <= rank)) return;
  const { code, words } = IMPURITIES[impurity];
  const node = ts.isCallExpression(site.node) ? site.node.expression : site.node;
  const verb = impurity === 'changes' && node !== site.node ? 'it changes shared state with' : words;
  const hint = words === ADVANCES ? 'drop the g or y flag, or create the expression inside the function' : undefined;
  phase.impurity = { kind: impurity, reason: { code, because: `${verb} ${quote(node)}`, node, ...(hint && { hint }) } };
}

function quote(node: ts.Node): string {
  if (ts.isNewExpression(node)) return `new ${quote(node.expression)}${node.arguments?.length ? '' : '()'}`;
  const text = node.getText().replace(/\s*\n\s*/g, '');
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text;
}
