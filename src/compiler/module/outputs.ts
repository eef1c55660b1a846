/** Lays compiled modules out as files that run under plain Node. */
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { atFile, displayPath, type Finding, finding } from '../diagnostics/finding.js';
import type { Module } from './module.js';

export interface Output {
  /** Absolute. */
  readonly path: string;
  readonly text: string;
}

export interface Layout {
  /** The listed files. Their common folder becomes `outdir`. */
  readonly entries: readonly string[];
  /** Without it each output is named as if it stood beside its source. */
  readonly outdir: string | undefined;
  readonly declarations: boolean;
}

export function outputsOf(modules: readonly Module[], layout: Layout): { outputs: Output[]; findings: Finding[] } {
  const paths = new Map(modules.map(({ path }) => [path, outputPath(path, layout)]));
  const findings = conflicts(paths, layout);
  if (findings.length > 0) return { outputs: [], findings };

  const outputs = modules.flatMap((module): Output[] => {
    const path = outputPath(module.path, layout);
    if (module.json !== undefined) return [{ path, text: jsonModule(module.json) }];
    const linker = (target: string): string => specifierOf(path, paths.get(target) ?? target);
    const { code, map } = module.javascript(toUrlPath(relative(dirname(path), module.path)), linker);
    const types = layout.declarations ? module.declarations(linker) : undefined;
    if (typeof types === 'object') findings.push(types);
    return [
      { path, text: `${code}//# sourceMappingURL=${encodeURIComponent(basename(path))}.map\n` },
      { path: `${path}.map`, text: JSON.stringify({ file: basename(path), ...map }) },
      ...(typeof types !== 'string' ? [] : [{ path: path.replace(/\.(m?)js$/, '.d.$1ts'), text: types }]),
    ];
  });
  return { outputs, findings };
}

function outputPath(source: string, { entries, outdir }: Layout): string {
  const renamed = source.replace(/\.(m?)[jt]sx?$/, '.$1js').replace(/\.json$/, '.json.js');
  if (outdir === undefined) return renamed;
  // A helper above the listed files must not push them down into subfolders, nor land outside `outdir`.
  const steps = relative(commonFolder(entries), renamed).split(sep);
  return join(resolve(outdir), ...steps.map((step) => (step === '..' ? '_.._' : step)));
}

function commonFolder(files: readonly string[]): string {
  let folder = dirname(files[0]);
  const isOutside = (file: string): boolean => relative(folder, file).split(sep)[0] === '..';
  while (files.some(isOutside)) folder = dirname(folder);
  return folder;
}

function conflicts(paths: ReadonlyMap<string, string>, { outdir }: Layout): Finding[] {
  const writers = new Map<string, string>();
  return [...paths].flatMap(([source, output]) => {
    const rival = writers.get(output);
    writers.set(output, source);
    if (!rival && (outdir === undefined || !paths.has(output))) return [];
    const victim = rival ? `that of ${displayPath(rival)}` : `the source file ${displayPath(output)}`;
    return finding('output-conflict', `the output of ${displayPath(source)} would overwrite ${victim}`, atFile(source));
  });
}

function specifierOf(from: string, to: string): string {
  const path = relative(dirname(from), to);
  return toUrlPath(isAbsolute(path) || path.startsWith(`..${sep}`) ? path : `.${sep}${path}`);
}

function toUrlPath(path: string): string {
  return path.replaceAll(sep, '/').replace(/[%#?]/g, encodeURIComponent);
}

/** Node wants an attribute to import JSON and has no named imports of it; TypeScript users expect neither rule. */
function jsonModule(json: string): string {
  const data: unknown = JSON.parse(json);
  const isRecord = typeof data === 'object' && data !== null && !Array.isArray(data);
  const names = Object.keys(isRecord ? data : {}).filter((key) => /^[a-z_$][\w$]*$/i.test(key) && key !== 'default');
  return [
    `const data = JSON.parse(${JSON.stringify(json)});`,
    'export default data;',
    ...names.map((name) => `const _${name} = data.${name};\nexport { _${name} as ${name} };`),
    '',
  ].join('\n');
}
