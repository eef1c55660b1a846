/** From the text of a regular expression to a `Pattern`, for the subset that has a matcher. */
import { type AST, parseRegExpLiteral } from '@eslint-community/regexpp';
import { type Group, type Pattern, setOf, type Term } from './pattern.js';

/** Keeps a matcher small enough for the engine to optimize. */
const MAX_SOURCE_LENGTH = 1000;
const MAX_COUNT = 10_000;
/** `AsciiText` has marks for this many, the whole match included. */
const MAX_GROUPS = 32;
/** A byte that is repeated a fixed number of times, up to this, is tested without a loop. */
const MAX_UNROLLED = 8;

class OutsideSubset extends Error {}

/** What the terms around a group say about it. */
type Place = Omit<Group, 'name'>;

class Translator {
  readonly groups: Group[] = [];

  constructor(private readonly flags: string) {}

  group(name: string | null, alternatives: readonly AST.Alternative[], place: Place): Term {
    const index = this.groups.push({ name, ...place }) - 1;
    if (index >= MAX_GROUPS) throw new OutsideSubset();
    return { kind: 'group', index, body: this.choice(alternatives, place) };
  }

  private choice(alternatives: readonly AST.Alternative[], place: Place): Term {
    const inner = { ...place, optional: place.optional || alternatives.length > 1 };
    const terms = alternatives.map(({ elements }): Term => {
      const parts = elements.map((element) => this.term(element, inner));
      const flat = parts.flatMap((part) => (part.kind === 'sequence' ? part.terms : part));
      return flat.length === 1 ? flat[0] : { kind: 'sequence', terms: flat };
    });
    return terms.length === 1 ? terms[0] : { kind: 'choice', terms };
  }

  private term(node: AST.Element, place: Place): Term {
    switch (node.type) {
      case 'Character': {
        // Node 20 may match one of these by its low byte, as `ſ` with U+007F, and the plain call is the meaning.
        if (node.value > 127 && this.flags.includes('i')) throw new OutsideSubset();
        // Its own text may mean something else out of context.
        const hex = node.value.toString(16).padStart(4, '0');
        return this.byte(this.flags.includes('u') ? `\\u{${hex}}` : `\\u${hex}`);
      }
      case 'CharacterClass':
      case 'CharacterSet':
        return this.byte(node.raw);
      case 'Group':
        return this.choice(node.alternatives, place);
      case 'CapturingGroup':
        return this.group(node.name, node.alternatives, place);
      case 'Quantifier':
        return this.repeat(node, place);
      case 'Assertion':
        return this.assertion(node);
      default:
        throw new OutsideSubset();
    }
  }

  /** The engine is asked about each byte, so case folding and Unicode properties need no code here. */
  private byte(source: string): Term {
    const atom = new RegExp(source, this.flags.replace('g', ''));
    return { kind: 'byte', set: setOf((character) => atom.test(character)) };
  }

  private repeat({ min, max, greedy, element }: AST.Quantifier, place: Place): Term {
    if (min > MAX_COUNT || (max > MAX_COUNT && max !== Infinity)) throw new OutsideSubset();
    const body = this.term(element, { ...place, optional: place.optional || min === 0 });
    return body.kind === 'byte' && min === max && max <= MAX_UNROLLED
      ? { kind: 'sequence', terms: Array.from({ length: max }, () => body) }
      : { kind: 'repeat', min, max, greedy, body };
  }

  private assertion(node: AST.Assertion): Term {
    switch (node.kind) {
      case 'start':
      case 'end':
        return { kind: node.kind, multiline: this.flags.includes('m') };
      case 'word':
        return { kind: 'boundary', negated: node.negate };
      case 'lookahead': {
        const body = this.choice(node.alternatives, { optional: true, inLookahead: true });
        return { kind: 'lookahead', negated: node.negate, body };
      }
      default:
        throw new OutsideSubset();
    }
  }
}

/** Undefined if it is invalid, or has a back reference, a lookbehind, a modifier or a flag other than `gimsu`. */
export function parsePattern(source: string, flags: string): Pattern | undefined {
  if (source.length > MAX_SOURCE_LENGTH || !/^[gimsu]*$/.test(flags)) return undefined;
  try {
    // Later editions add modifiers, and groups that share a name.
    const { alternatives } = parseRegExpLiteral(new RegExp(source, flags), { ecmaVersion: 2024 }).pattern;
    const translator = new Translator(flags);
    const body = translator.group(null, alternatives, { optional: false, inLookahead: false });
    return { body, groups: translator.groups, global: flags.includes('g') };
  } catch (error) {
    if (error instanceof OutsideSubset || error instanceof SyntaxError) return undefined;
    throw error;
  }
}
