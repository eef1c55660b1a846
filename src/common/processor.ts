import { attempt } from './attempt.js';
import { lazy } from './lazy.js';

/** What native code that is built here may rely on, with spaces between. Undefined outside Node. */
export const thisProcessor = lazy((): string | undefined => {
  // Looked up at run time, so that browser bundles never meet them.
  const [fs, os] = [
    globalThis.process?.getBuiltinModule?.('node:fs'),
    globalThis.process?.getBuiltinModule?.('node:os'),
  ];
  if (!fs || !os) return undefined;
  const listed = attempt(
    () => /^(?:flags|Features|isa)\s*: (.+)$/m.exec(fs.readFileSync('/proc/cpuinfo', 'latin1'))?.[1],
  );
  const features = listed ?? os.cpus()[0]?.model.replaceAll(' ', '_');
  return features && `${process.platform} ${process.arch} ${features.trim()}`;
});

export function runsHere(processor: string): boolean {
  const features = new Set(thisProcessor()?.split(' '));
  return processor.split(' ').every((feature) => features.has(feature));
}
