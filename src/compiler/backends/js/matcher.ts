/**
 * Writes a pattern as a `Matcher`. The code of a term holds the code of all that follows it, returns on a match, and
 * otherwise falls through to the term's next way of matching: so it backtracks in the language's own order.
 */
import { type Code, joined, js, lines, literal, raw, tight } from '../../base/code.js';
import { Names } from '../../base/names.js';
import {
  ANY_BYTE,
  type ByteSet,
  edgesOf,
  firstOf,
  groupsIn,
  has,
  isAnchored,
  LINE_BREAK,
  leadingSets,
  membersOf,
  type Pattern,
  type Repeat,
  type Term,
  WORD,
  widthOf,
} from '../../hir/regex/pattern.js';

/** A search may take this many steps for each byte of its text. Reading a byte in a loop is one. */
const STEPS_PER_BYTE = 32;
const SPARE_STEPS = 1024;
const STEPS_PER_CALL = 4;
/** The engine costs more for each text and less for each byte, so it gets blocks of longer texts than this. */
const MAX_MEAN_LENGTH = 64;
const MAX_SHIFT = 16;
/** Shorter shifts than this, over letters and digits, are slower than looking at every byte. */
const MIN_MEAN_SHIFT = 3;

/**
 * Where each group starts and ends and how far each repeat has got, by name. They are locals and parameters, so
 * backtracking has nothing to undo. One that is absent is -1.
 */
type Slots = ReadonlyMap<string, Code>;

/** The rest of the pattern. */
interface Next {
  /** Before the end of the text, it only matches at one of these bytes. */
  readonly first: ByteSet;
  /** To be called once, unless it is `shared`. */
  code(at: Code, slots: Slots): Code;
}

const NOTHING = raw('');
const EMPTY: Term = { kind: 'sequence', terms: [] };

const slotIn = (slots: Slots, name: string): Code => slots.get(name) ?? literal(-1);
const withSlot = (slots: Slots, name: string, value: Code): Slots => new Map(slots).set(name, value);
const plus = (at: Code, offset: number): Code => (offset === 0 ? at : js`${at} + ${offset}`);
const when = (test: Code, body: Code): Code => lines`if (${test}) {\n${body}\n}`;
const spend = (steps: Code | number): Code => lines`if ((steps -= ${steps}) < 0) throw kit.REPLAY;`;

class MatcherWriter {
  private readonly names = new Names(['at']);
  private readonly tables = new Map<string, Code>();
  private readonly declarations: Code[] = [];

  constructor(
    private readonly ascii: Code,
    private readonly recorded: ReadonlySet<number>,
  ) {}

  matcher(body: Term): Code {
    const marks = (slots: Slots): Code[] =>
      [...this.recorded].flatMap((index) => [
        lines`marks[${2 * index}] = ${slotIn(slots, `start${index}`)};`,
        lines`marks[${2 * index + 1}] = ${slotIn(slots, `end${index}`)};`,
      ]);
    const accept: Next = { first: ANY_BYTE, code: (_, slots) => lines`${marks(slots)}\nreturn true;` };
    const search = this.search(body, this.term(body, raw('at'), new Map(), accept));
    // A closure checks a `const` or `let` at each use, which stops the engine from lifting other checks out of loops.
    return lines`(() => {
      ${this.recorded.size > 0 ? lines`var { marks } = ${this.ascii};` : NOTHING}
      var steps = 0;
      ${this.ascii}.limitMeanLength(${MAX_MEAN_LENGTH});
      ${this.declarations}
      return (bytes, start, end, from) => {
        steps = ${STEPS_PER_BYTE} * (end - from) + ${SPARE_STEPS};
        ${search}
        return false;
      };
    })()`;
  }

  /** Makes the attempt at each position where a match could start. */
  private search(body: Term, attempt: Code): Code {
    if (isAnchored(body, 'start')) return lines`const at = from;\n${attempt}`;
    const [shortest, longest] = [widthOf(body, 'min'), widthOf(body, 'max')];
    const isNearEnd = isAnchored(body, 'end') && longest < Infinity;
    const earliest = isNearEnd ? js`end - from > ${longest} ? end - ${longest} : from` : raw('from');
    return lines`for (let at = ${earliest}, last = end - ${shortest}; at <= last; at++) {
      ${shortest > 0 ? this.skipTo(body, Math.min(shortest, MAX_SHIFT)) : NOTHING}
      ${attempt}
      ${this.skipRun(edgesOf(body, 'start'))}
    }`;
  }

  /** Moves on to where a match may start, going by its first `count` bytes. */
  private skipTo(body: Term, count: number): Code {
    // Horspool's rule: the last of those bytes tells how far to go for it to be in a place where it may be.
    const sets = leadingSets(body, count);
    const shifts = membersOf(WORD).map((byte) => count - 1 - sets.findLastIndex((set) => has(set, byte)));
    if (shifts.reduce((sum, shift) => sum + shift) >= MIN_MEAN_SHIFT * shifts.length) {
      const shift = lines`${count} - bytes[${this.table(sets)} + bytes[at + ${count - 1}]]`;
      return lines`for (let shift = 0; at <= last && (shift = ${shift}) > 0; ) at += shift;\nif (at > last) break;`;
    }
    const first = firstOf(body, ANY_BYTE);
    const members = membersOf(first);
    return members.length === 1
      ? lines`at = ${this.ascii}.find(${members[0]}, at, end);\nif (at > last) break;`
      : lines`if (!(${this.holds(first, raw('at'))})) continue;`;
  }

  /** A pattern that starts with `x*` and failed has tried its rest at every position in the run of `x`. */
  private skipRun([run, ...others]: readonly Term[]): Code {
    if (others.length > 0 || run.kind !== 'repeat' || run.body.kind !== 'byte' || run.max < Infinity) return NOTHING;
    return lines`while (at < end && ${this.holds(run.body.set, raw('at'))}) at++;`;
  }

  private term(term: Term, at: Code, slots: Slots, next: Next): Code {
    switch (term.kind) {
      case 'byte':
        return this.sequence([term], at, slots, next);
      case 'sequence':
        return this.sequence(term.terms, at, slots, next);
      case 'choice':
        return this.choice(term.terms, at, slots, next);
      case 'group': {
        if (!this.recorded.has(term.index)) return this.term(term.body, at, slots, next);
        const close: Next['code'] = (to, inner) => next.code(to, withSlot(inner, `end${term.index}`, to));
        return this.term(term.body, at, withSlot(slots, `start${term.index}`, at), { ...next, code: close });
      }
      case 'repeat':
        if (term.body.kind === 'byte') return this.run(term, term.body.set, at, slots, next);
        if (term.min > 0 || term.max !== 1 || widthOf(term.body, 'min') === 0) return this.loop(term, at, slots, next);
        return this.choice(term.greedy ? [term.body, EMPTY] : [EMPTY, term.body], at, slots, next);
      default:
        return when(this.assertion(term, at), next.code(at, slots));
    }
  }

  private assertion(term: Extract<Term, { multiline: boolean } | { negated: boolean }>, at: Code): Code {
    const before = (set: ByteSet): Code => js`${at} > start && ${this.holds(set, js`${at} - 1`)}`;
    const after = (set: ByteSet): Code => js`${at} < end && ${this.holds(set, at)}`;
    switch (term.kind) {
      case 'start':
        return term.multiline ? js`${at} === start || ${before(LINE_BREAK)}` : js`${at} === start`;
      case 'end':
        return term.multiline ? js`${at} === end || ${after(LINE_BREAK)}` : js`${at} === end`;
      case 'boundary':
        return js`${before(WORD)} ${raw(term.negated ? '===' : '!==')} ${after(WORD)}`;
      case 'lookahead': {
        const found: Next = { first: ANY_BYTE, code: () => raw('return true;') };
        const call = this.helper('ahead', [], (from, slots) => this.term(term.body, from, slots, found));
        return js`${raw(term.negated ? '!' : '')}${call(at, new Map())}`;
      }
    }
  }

  private sequence(terms: readonly Term[], at: Code, slots: Slots, next: Next): Code {
    if (terms.length === 0) return next.code(at, slots);
    const tests: Code[] = [];
    for (const term of terms) {
      if (term.kind !== 'byte') break;
      tests.push(this.holds(term.set, plus(at, tests.length)));
    }
    if (tests.length === 0) {
      const rest = terms.slice(1);
      const first = firstOf({ kind: 'sequence', terms: rest }, next.first);
      return this.term(terms[0], at, slots, { first, code: (to, inner) => this.sequence(rest, to, inner, next) });
    }
    const to = this.fresh('at');
    const rest = this.sequence(terms.slice(tests.length), to, slots, next);
    return lines`const ${to} = ${at} + ${tests.length};\n${when(joined([js`${to} <= end`, ...tests], ' && '), rest)}`;
  }

  private choice(terms: readonly Term[], at: Code, slots: Slots, next: Next): Code {
    const rest = this.shared(next, [...slots.keys(), ...terms.flatMap((term) => this.slotsOf(term))]);
    return lines`${terms.map((term) => this.term(term, at, slots, rest))}`;
  }

  /** A repeat of one byte, which needs no stack. */
  private run({ min, max, greedy }: Repeat, set: ByteSet, at: Code, slots: Slots, next: Next): Code {
    const to = this.fresh('at');
    const limit = max < Infinity ? [js`${to} < ${at} + ${max}`] : [];
    const goesOn = joined([js`${to} < end`, ...limit, this.holds(set, to)], ' && ');
    const isEnough = lines`${to} >= ${plus(at, min)}`;
    const rest = next.code(to, slots);
    const once = min > 0 ? when(isEnough, rest) : rest;
    // If the rest can't start inside the run, only the whole run is worth trying.
    const overlaps = (set & next.first) !== 0n;
    if (overlaps && !greedy) {
      return lines`for (let ${to} = ${at}; ; ${to}++) {\n${spend(1)}\n${once}\nif (!(${goesOn})) break;\n}`;
    }
    return lines`let ${to} = ${at};
      while (${goesOn}) ${to}++;
      ${spend(js`${to} - ${at}`)}
      ${overlaps ? lines`for (; ${isEnough}; ${to}--) {\n${rest}\n}` : once}`;
  }

  /** Any other repeat, as a function that calls itself after each round. */
  private loop({ min, max, greedy, body }: Repeat, at: Code, slots: Slots, next: Next): Code {
    const [count, began] = [this.names.fresh('count'), this.names.fresh('began')];
    const captures = this.slotsOf(body);
    const call = this.helper('repeat', [...slots.keys(), ...captures, count], (from, own, self) => {
      const again: Next = {
        first: firstOf(body, next.first) | next.first,
        code: (to, inner) => {
          const rounds = slotIn(inner, count);
          const recur = lines`if (${self(to, withSlot(inner, count, js`${rounds} + 1`))}) return true;`;
          // A round that isn't required must take something.
          return when(js`${to} > ${slotIn(inner, began)} || ${rounds} < ${min}`, recur);
        },
      };
      // Each round forgets what the last one captured.
      const cleared = new Map([...own].filter(([name]) => !captures.includes(name))).set(began, from);
      const round = this.term(body, from, cleared, again);
      const more = max < Infinity ? when(js`${raw(count)} < ${max}`, round) : round;
      const rest = next.code(from, new Map([...own].filter(([name]) => name !== count)));
      const leave = min > 0 ? when(js`${raw(count)} >= ${min}`, rest) : rest;
      return lines`${greedy ? [more, leave] : [leave, more]}`;
    });
    return lines`if (${call(at, withSlot(slots, count, literal(0)))}) return true;`;
  }

  /** The rest as a function, so that its code is written once however many ways lead to it. */
  private shared(next: Next, names: readonly string[]): Next {
    const call = this.helper('rest', names, next.code);
    return { first: next.first, code: (at, slots) => lines`if (${call(at, slots)}) return true;` };
  }

  /** Declares a function of a position and the named slots, and gives a way to write calls of it. */
  private helper(
    purpose: string,
    names: readonly string[],
    body: (at: Code, slots: Slots, self: Next['code']) => Code,
  ): Next['code'] {
    const name = this.fresh(purpose);
    const own = new Map(names.map((slot) => [slot, raw(slot)]));
    const call: Next['code'] = (at, slots) =>
      tight`${name}(bytes, start, end, ${joined([at, ...[...own.keys()].map((slot) => slotIn(slots, slot))])})`;
    const code = body(raw('at'), own, call);
    this.declarations.push(
      lines`function ${call(raw('at'), own)} {\n${spend(STEPS_PER_CALL)}\n${code}\nreturn false;\n}`,
    );
    return call;
  }

  private slotsOf(term: Term): string[] {
    return groupsIn(term).flatMap((index) => (this.recorded.has(index) ? [`start${index}`, `end${index}`] : []));
  }

  /** Whether the byte at a position is in the set. It may be an operand of `&&` as it is. */
  private holds(set: ByteSet, at: Code): Code {
    const byte = lines`bytes[${at}]`;
    const [members, others] = [membersOf(set), membersOf(ANY_BYTE ^ set)];
    if (members.length === 0 || others.length === 0) return literal(members.length > 0);
    if (members.length === 1) return js`${byte} === ${members[0]}`;
    if (others.length === 1) return js`${byte} !== ${others[0]}`;
    const isRange = members.at(-1) === members[0] + members.length - 1;
    if (isRange) return js`(${byte} - ${members[0]}) >>> 0 < ${members.length}`;
    return js`bytes[${this.table([set])} + ${byte}] === 1`;
  }

  private table(sets: readonly ByteSet[]): Code {
    const characters = joined(sets.map((set) => literal(String.fromCharCode(...membersOf(set)))));
    const known = this.tables.get(characters.text);
    if (known) return known;
    const name = this.fresh('table');
    this.tables.set(characters.text, name);
    this.declarations.push(lines`var ${name} = ${this.ascii}.table(${characters});`);
    return name;
  }

  private fresh(name: string): Code {
    return raw(this.names.fresh(name));
  }
}

/** An expression for the set-up of a kernel whose `AsciiText` is `ascii`. It marks only the `recorded` groups. */
export const emitMatcher = ({ body }: Pattern, recorded: ReadonlySet<number>, ascii: Code): Code =>
  new MatcherWriter(ascii, recorded).matcher(body);
