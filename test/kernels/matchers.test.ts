// PATTERNS=100000 SEED=2 runs the comparison at length.
import { expect, test } from 'vitest';
import { emitMatcher } from '../../src/compiler/backends/js/matcher.js';
import { raw } from '../../src/compiler/base/code.js';
import { parsePattern } from '../../src/compiler/hir/regex/parse.js';
import { AsciiText } from '../../src/kernels/kit/ascii-text.js';
import { kit } from '../../src/kernels/kit/index.js';
import { Random } from '../../src/verify/random.js';

const PATTERNS = Number(process.env.PATTERNS ?? 1000);
const SEED = Number(process.env.SEED ?? 1);

const COMMON_ATOMS = String.raw`a a a b b c . [ab] [^a] \w`.split(' ');
const RARE_ATOMS =
  String.raw`A k s 1 - \n \r \d \D \s \S \W [] [^] [a-c] [^\W1] [\b] [Z-a] \x61 \u212a ſ [ſ] [^\u212a] é 😀
  \0 \cJ \c \141 \8 { ] \/ \p{Ll} \P{Lu} [^\P{Ll}] \u{62} [\s\S] [\d-a]`.split(/\s+/);
const ASSERTIONS = ['^', '$', '\\b', '\\B'];
const QUANTIFIERS = '* * + + ? ? {0} {1} {2} {2,} {0,2} {1,3}'.split(' ');
const RARE_CHARACTERS = [...'ABkKsS18-_ \n\r\t\b\0\x7f{]/\\p'];

function randomSource(random: Random, depth: number): string {
  const term = () => {
    // Long enough for a search to skip ahead.
    if (random.chance(0.1)) return random.pick(['aab', 'abca', 'b[ab]a', 'aaaa']);
    if (random.chance(0.12)) return random.pick(ASSERTIONS);
    const atom =
      depth > 0 && random.chance(0.4)
        ? `(${random.pick(['', '', '', '', '?:', '?:', '?=', '?!'])}${randomSource(random, depth - 1)})`
        : random.pick(random.chance(0.8) ? COMMON_ATOMS : RARE_ATOMS);
    // With so many rounds of a group, RegExp itself may never finish.
    const quantifiers = atom.startsWith('(') ? QUANTIFIERS : [...QUANTIFIERS, '{9}'];
    return random.chance(0.45) ? atom + random.pick(quantifiers) + random.pick(['', '', '?']) : atom;
  };
  const alternative = () => Array.from({ length: random.pick([0, 1, 1, 1, 2, 2, 2, 3, 4]) }, term).join('');
  return Array.from({ length: random.pick([1, 1, 1, 2, 2, 3]) }, alternative).join('|');
}

function randomText(random: Random): string {
  const rare = random.pick([0, 0.2, 0.7]);
  const character = () => random.pick(random.chance(rare) ? RARE_CHARACTERS : [...'aaabbc']);
  return Array.from({ length: random.below(random.pick([6, 11, 15])) }, character).join('');
}

function build(pattern, recorded: number[]) {
  const ascii = new AsciiText();
  const code = emitMatcher(pattern, new Set(recorded), raw('ascii'));
  return { ascii, matcher: new Function('kit', 'ascii', `return ${code.text}`)(kit, ascii) };
}

function decode(ascii: AsciiText, span: number | undefined) {
  if (span === undefined) return undefined;
  return String.fromCharCode(...Array.from({ length: ascii.length(span) }, (_, at) => ascii.charCodeAt(span, at)));
}

test('matchers of random patterns find what RegExp finds', { timeout: 60_000 + 20 * PATTERNS }, () => {
  const random = new Random(SEED);
  const counts = { matched: 0, unmatched: 0, givenUp: 0 };
  for (let round = 0; round < PATTERNS; round++) {
    const source = randomSource(random, random.pick([0, 1, 1, 2, 2, 3]));
    const flags = [...'imsu'].filter(() => random.chance(0.25)).join('');
    const pattern = parsePattern(source, flags);
    if (!pattern) continue;
    const [once, global] = [new RegExp(source, flags), new RegExp(source, `${flags}g`)];
    const { groups } = pattern;
    const recorded = [...groups.keys()].filter((at) => at === 0 || (!groups[at].inLookahead && random.chance(0.8)));
    const { ascii, matcher } = build(pattern, recorded);

    for (let trial = 0; trial < 30; trial++) {
      const text = randomText(random);
      // Bytes on either side, which a matcher must not see.
      const span = ascii.slice(
        ascii.from(`${random.pick([...'a\n '])}${text}${randomText(random)}`),
        1,
        1 + text.length,
      );
      let actual;
      try {
        const index = ascii.search(span, matcher);
        const captures = recorded.map((at) => (groups[at].optional ? ascii.optionalGroup(at) : ascii.group(at)));
        const replaced = [ascii.replaceMatch, ascii.replaceMatches].map((replace) =>
          decode(ascii, replace.call(ascii, span, matcher, ascii.from('<>'))),
        );
        actual = [index, index < 0 ? null : captures.map((capture) => decode(ascii, capture)), replaced];
      } catch (error) {
        if (error !== kit.REPLAY) throw error;
        counts.givenUp++;
        continue;
      }
      const match = once.exec(text);
      const replaced = [once, global].map((regExp) => text.replace(regExp, '<>'));
      const expected = [match?.index ?? -1, match && recorded.map((at) => match[at]), replaced];
      if (JSON.stringify(actual) !== JSON.stringify(expected)) {
        expect(actual, `${once} on ${JSON.stringify(text)}`).toEqual(expected);
      }
      counts[match ? 'matched' : 'unmatched']++;
    }
  }
  expect(Math.min(counts.matched, counts.unmatched)).toBeGreaterThan(4 * PATTERNS);
  expect(counts.givenUp).toBeLessThan(PATTERNS / 2);
});

test.each([
  [/(a+)+b/, 'a'.repeat(100)],
  [/(a|a)*b/, 'a'.repeat(100)],
  [/.*.*.*?b/, 'a'.repeat(1000)],
  [/((?:){9999}){9999}b/, 'b'],
])('%s gives up instead of taking long', ({ source }, text) => {
  const { ascii, matcher } = build(parsePattern(source, ''), []);
  expect(() => ascii.test(ascii.from(text), matcher)).toThrow();
});

test.each([/\w+@/, /(?:a|b)*$/, /^(a)*?b/, /a{0,5}b$/])('%s finishes on the longest text', (regExp) => {
  const { ascii, matcher } = build(parsePattern(regExp.source, ''), [0]);
  const text = 'a'.repeat(1023);
  expect(ascii.search(ascii.from(text), matcher)).toBe(text.search(regExp));
});

test.each([
  ['(a)\\1', ''],
  ['(?<a>a)\\k<a>', ''],
  ['(?<!a)b', ''],
  ['(?i:a)', ''],
  ['(?<a>a)|(?<a>b)', ''],
  ['ſ', 'i'],
  ['a', 'y'],
  ['a', 'd'],
  ['a', 'v'],
  ['a', 'ii'],
  ['(', ''],
  ['a{99999}', ''],
  ['(a)'.repeat(32), ''],
])('/%s/%s is outside the subset', (source, flags) => {
  expect(parsePattern(source, flags)).toBeUndefined();
});
