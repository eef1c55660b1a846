/**
 * What code that the analysis doesn't see may do with a value: change its data and call its functions. It is taken
 * not to replace the methods of a class or a function, just as it is taken not to replace `Math.sin`.
 */
import { call } from './calls.js';
import { report } from './impurity.js';
import { type Cell, type EvalContext, isCallable, type Value } from './model.js';
import { change, lookUp } from './objects.js';

export function leak(site: EvalContext, values: Cell): void {
  if (site.phase.run.later) values.watch((value) => leakValue(site, value));
}

export function leakValue(site: EvalContext, value: Value): void {
  const later = laterSite(site, value);
  if (!later || value.escaped) return;
  value.escaped = true;
  leak(later, value.contents);
  leak(later, value.prototypes);
  if (value.view) leakValue(later, value.view);
  if (isCallable(value)) callFromOutside(later, value, site.world.foreign);
  if (value.kind === 'object' || value.kind === 'function') callMethods(later, value);
  if (value.kind === 'function' || value.isPrototype) {
    openData(later, value, (held) => !isCode(held));
  } else if (!value.frozen && !isCode(value)) {
    value.writers.add(later.phase);
    // An instance keeps the methods of its class.
    if (value.prototypes.items.size === 0) value.elements.add(site.world.foreign);
    else openData(later, value, () => true);
  }
}

/** Like a leak, for the exports of a helper module: an object that groups functions counts as a class does. */
export function publish(site: EvalContext, value: Value): void {
  const later = laterSite(site, value);
  if (!later || value.escaped) return;
  if (!groupsFunctions(value)) {
    leakValue(site, value);
    return;
  }
  value.escaped = true;
  callMethods(later, value);
  value.contents.watch((held) => publish(site, held));
  if (!value.frozen) openData(later, value, (held) => !isCode(held) && !groupsFunctions(held));
}

/** Unknown code that is handed an object may define accessors on it. */
export function obscure(site: EvalContext, value: Value): void {
  if (value.phase?.run === site.phase.run && !value.frozen && (value.kind === 'object' || value.kind === 'function')) {
    value.elements.add(site.world.opaqueGetter);
  }
}

/** For a built-in's instance that is changed in a way that no row covers, as by getting a method of its own. */
export function forget(site: EvalContext, value: Value): void {
  report(site, 'usesUnknown');
  if (!change(site, value)) return;
  value.elements.add(site.world.opaque);
}

/** A pattern with no `g` or `y` counts as frozen, until something is seen to read its `lastIndex`. */
export function thaw(site: EvalContext, pattern: Value): void {
  if (!pattern.frozen || !laterSite(site, pattern)) return;
  const { escaped } = pattern;
  Object.assign(pattern, { frozen: false, escaped: false });
  if (escaped) leakValue(site, pattern);
}

function laterSite(site: EvalContext, value: Value): EvalContext | undefined {
  const { run } = site.phase;
  return run.later && value.phase?.run === run ? { ...site, phase: run.later } : undefined;
}

function groupsFunctions(value: Value): boolean {
  const objects = new Set([value]);
  for (const object of objects) {
    if (object.kind !== 'object') continue;
    for (const held of object.contents.items) objects.add(held);
  }
  return value.kind === 'object' && [...objects].some(isCallable);
}

function isCode(value: Value): boolean {
  return isCallable(value) || value.isPrototype || value.kind === 'getter' || value.kind === 'setter';
}

function openData(later: EvalContext, object: Value, isData: (held: Value) => boolean): void {
  const open = (cell: Cell): void =>
    cell.watch((held) => {
      if (!isData(held)) return;
      object.writers.add(later.phase);
      cell.add(later.world.foreign);
    });
  open(object.elements);
  object.keys.watch((key) => open(object.property(key)));
}

function callMethods(later: EvalContext, object: Value): void {
  lookUp(later, object, undefined).watch((member) => {
    if (member.kind === 'function') callFromOutside(later, member, object.isPrototype ? later.world.foreign : object);
    if (member.kind === 'getter' || member.kind === 'setter') {
      member.elements.watch((accessor) => callFromOutside(later, accessor, object));
    }
  });
}

function callFromOutside(later: EvalContext, callee: Value, self: Value): void {
  const { world } = later;
  if (!callee.phase) return;
  const site = { ...later, node: callee.closure?.code ?? later.node };
  leak(later, call(site, world.cell(callee), world.cell(self), { listed: [], rest: world.cell(world.foreign) }));
}
