import { testFixtures } from './support/differential.js';
import { fixtureFiles } from './support/fixtures.js';

// FIXTURE=strings runs only the files with that in their path.
testFixtures(fixtureFiles().filter((file) => file.includes(process.env.FIXTURE ?? '')));
