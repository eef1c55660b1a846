/** Prints the table in src/compiler/emit/simd/math/exact/witnesses.ts. */
import { FURTHER_ARGUMENT } from '../../src/compiler/emit/simd/math/exact/guard.js';
import { ROUTINES } from '../../src/compiler/emit/simd/math/exact/index.js';
import { fusedEngine, seeded } from './fused-engine.js';

const WITNESSES = 24;
const CANDIDATES = 400_000;
const PARTLY_FUSED_ENGINES = 24;

for (const [name, { spans }] of Object.entries(ROUTINES)) {
  const [plain, fused] = [0, 1].map((share) => fusedEngine(name, share, 0));
  const engines = Array.from({ length: PARTLY_FUSED_ENGINES }, (_, seed) => fusedEngine(name, 0.5, seed));
  const random = seeded(1);
  const candidates = new Map<number, boolean[]>();
  for (let at = 0; at < CANDIDATES; at++) {
    const [low, high] = spans[at % spans.length];
    const x = Math.sign(random() - 0.5) * Number((low * (high / low) ** random()).toPrecision(6));
    const differs = (engine: typeof plain) => !Object.is(engine(x, FURTHER_ARGUMENT), plain(x, FURTHER_ARGUMENT));
    if (differs(fused)) candidates.set(x, engines.map(differs));
  }

  // An engine counts for less each time that it has been caught.
  let weights = engines.map(() => 1);
  const worth = (caught: boolean[]) => weights.reduce((total, weight, at) => total + (caught[at] ? weight : 0), 0);
  const chosen = Array.from({ length: WITNESSES }, () => {
    const [x, caught] = [...candidates].reduce((best, next) => (worth(next[1]) > worth(best[1]) ? next : best));
    candidates.delete(x);
    weights = weights.map((weight, at) => (caught[at] ? weight / 2 : weight));
    return x;
  });
  console.log(`  ${name}: [${chosen.sort((a, b) => a - b).join(', ')}],`);
}
