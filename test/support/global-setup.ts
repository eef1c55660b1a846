import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { TestProject } from 'vitest/node';

declare module 'vitest' {
  interface ProvidedContext {
    /** The folder in which workers leave what they compiled for each other. */
    compiledFixtures: string;
  }
}

const BUILD = fileURLToPath(new URL('../../scripts/build.js', import.meta.url));

/** Brings dist up to date, and gives the run a temporary folder that goes with it, whatever tests leave there. */
export default function setup(project: TestProject) {
  const build = () => execFileSync(process.execPath, [BUILD], { stdio: 'inherit' });
  build();
  const folder = mkdtempSync(join(tmpdir(), 'udfc-tests-'));
  const compiled = join(folder, 'compiled');
  mkdirSync(compiled);
  project.provide('compiledFixtures', compiled);
  project.onTestsRerun(() => {
    build();
    rmSync(compiled, { recursive: true });
    mkdirSync(compiled);
  });
  // The commands that tests run stay out of the user's cache, and find nothing from an earlier run.
  Object.assign(process.env, { TMPDIR: folder, TEMP: folder, UDFC_CACHE_DIR: join(folder, 'cache') });
  return () => rmSync(folder, { recursive: true, force: true });
}
