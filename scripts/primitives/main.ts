import { writeFileSync } from 'node:fs';
import { assemble, COMPILED } from './assemble.js';

writeFileSync(COMPILED, await assemble());
