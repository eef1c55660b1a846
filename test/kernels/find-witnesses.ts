/** Prints the table in src/compiler/vectorizer/math/exact/witnesses.ts. */
import { FURTHER_ARGUMENT } from '../../src/compiler/lir/nodes.js';
import { ROUTINES } from '../../src/compiler/vectorizer/math/exact/index.js';
import { seeded } from '../support/engine.js';
import { fusedEngine } from './fused-engine.js';

const WITNESSES = 32;
const CANDIDATES = 1_000_000;
/** The share of products that each engine fuses. The one that fuses all is the likely one, so it counts for more. */
const SHARES = [1, ...Array.from({ length: 20 }, (_, at) => 0.5 + at / 50)];
const FULLY_FUSED_WEIGHT = 2 ** 16;

for (const [name, { spans }] of Object.entries(ROUTINES)) {
  const plain = fusedEngine(name, 0, 0);
  const engines = SHARES.map((share, seed) => fusedEngine(name, share, seed));
  const random = seeded(1);
  const candidates = new Map<number, boolean[]>();
  for (let at = 0; at < CANDIDATES; at++) {
    const [low, high] = spans[at % spans.length];
    const x = Math.sign(random() - 0.5) * Number((low * (high / low) ** random()).toPrecision(6));
    const result = plain(x, FURTHER_ARGUMENT);
    const caught = engines.map((engine) => !Object.is(engine(x, FURTHER_ARGUMENT), result));
    if (caught.includes(true)) candidates.set(x, caught);
  }

  // An engine counts for less each time that it has been caught.
  let weights = SHARES.map((share): number => (share === 1 ? FULLY_FUSED_WEIGHT : 1));
  const worth = (caught: boolean[]) => weights.reduce((total, weight, at) => total + (caught[at] ? weight : 0), 0);
  const chosen = Array.from({ length: WITNESSES }, () => {
    const [x, caught] = [...candidates].reduce((best, next) => (worth(next[1]) > worth(best[1]) ? next : best));
    candidates.delete(x);
    weights = weights.map((weight, at) => (caught[at] ? weight / 2 : weight));
    return x;
  });
  console.log(`  ${name}: [${chosen.sort((a, b) => a - b).join(', ')}],`);
}
