/** Regular expressions, whose `lastIndex` is state, and the objects that may stand in for one. */
import { argumentsFrom, call } from './calls.js';
import { report } from './impurity.js';
import { argumentNode, type Invocation } from './invocation.js';
import { allocate, type Cell, collect, derive, type EvalContext, type Value } from './model.js';
import { change, coerce, readFrom } from './objects.js';
import { isTypedPrimitive } from './types.js';

const UNKNOWN_FLAGS = '?';

export function createRegExp(site: EvalContext, flags: string | undefined): Cell {
  const state = flags?.replace(/[^gy]/g, '') ?? UNKNOWN_FLAGS;
  const [regExp] = collect(site, 'regexp', site.world.primitives, state).items;
  regExp.text = state;
  // Without those flags, nothing reads its `lastIndex`.
  regExp.frozen = state === '';
  return site.world.cell(regExp);
}

/** A match resumes from `lastIndex`, and moves it, if the expression is global or sticky. */
export function advance(site: EvalContext, pattern: Value): void {
  if (pattern.kind !== 'regexp') change(site, pattern, 'mayAdvance');
  else if (pattern.text !== '') change(site, pattern, pattern.text === UNKNOWN_FLAGS ? 'mayAdvance' : 'advances');
}

/** A string method hands its work to an object that has a method for it, such as `Symbol.split`. */
export function delegate({ site, args }: Invocation, patterns: Cell): void {
  patterns.watch((pattern) => {
    if (pattern.kind !== 'object') return;
    const passed = { listed: [], rest: argumentsFrom(site, args, 0) };
    // The analysis loses sight of what it returns, so that may be changed unseen.
    call(site, readFrom(site, pattern, undefined), site.world.cell(pattern), passed).watch((result) =>
      change(site, result),
    );
  });
  coerce(site, patterns);
}

/** String methods resume only if it is sticky. If it is global they leave 0, which matters if anything moves it. */
export function searchWith(invocation: Invocation, patterns: Cell): void {
  const { site } = invocation;
  const { world } = site;
  patterns.watch((pattern) => {
    if (pattern.kind === 'regexp' && pattern.text === 'g') {
      world.afterSolving(() => {
        if (pattern.changed) change(site, pattern, 'mayAdvance');
      });
    } else if (pattern.kind === 'regexp') {
      advance(site, pattern);
    } else if (!pattern.phase && pattern.kind !== 'primitive' && site.phase !== site.phase.run.later) {
      const node = argumentNode(site, 0);
      if (!node || !isTypedPrimitive(world, node)) report(site, 'mayAdvance');
    }
  });
  delegate(invocation, patterns);
}

export function replaceWith({ site }: Invocation, replacements: Cell): void {
  const { world } = site;
  const node = argumentNode(site, 1);
  const replacers = derive(site, replacements, (replacer) => {
    // An argument is plain data, but what comes from elsewhere may be a function.
    const isText = replacer.kind === 'data' && replacer.phase !== undefined;
    const isUnseen = replacer.kind === 'data' || replacer.kind === 'opaque';
    return isText || (isUnseen && node && isTypedPrimitive(world, node)) ? undefined : world.cell(replacer);
  });
  coerce(site, replacements);
  coerce(site, call(site, replacers, world.nothing, { listed: [], rest: world.cell(allocate(site, 'data')) }));
}
