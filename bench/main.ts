import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { CompileError, compile } from 'udfc/compiler';
import type { Case } from './cases.js';
import { checkCompileTime } from './checks/compile-time.js';
import { checkScaling } from './checks/scaling.js';
import { checkStreaming } from './checks/streaming.js';
import { filesOf, rowsAvailable } from './data.js';
import { type CaseResult, measure } from './measure.js';
import { type Check, parseOptions } from './options.js';
import { builtScript, inRepository } from './paths.js';
import { ContenderProcess } from './process.js';
import { preparePython } from './python.js';
import { chartOf } from './report/chart.js';
import { progressLine, tablesOf, writeMarkdown } from './report/tables.js';
import { type Verdict, verdictsOf } from './report/targets.js';
import { type ContenderName, ROSTER } from './roster.js';

const options = parseOptions();
const folder = mkdtempSync(join(tmpdir(), 'udfc-bench-'));
const processes = new Map<ContenderName, ContenderProcess>();

process.on('exit', () => {
  for (const each of processes.values()) each.stop();
  rmSync(folder, { recursive: true, force: true });
});
process.on('SIGINT', () => process.exit(130));
process.on('SIGTERM', () => process.exit(143));

/** Compiled here, so that no timed process holds the compiler. */
function compileWorkloads(fastMath: boolean): string {
  const files = [inRepository('bench/workloads.udf.ts')];
  const { outputs, diagnostics } = compile({ files, fastMath, outdir: join(folder, fastMath ? 'fast' : 'exact') });
  if (outputs.length === 0) throw new CompileError(diagnostics);
  if (!fastMath) for (const { message } of diagnostics) console.error(message);
  const [{ path, text }] = outputs;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(join(dirname(path), 'package.json'), '{ "type": "module" }');
  writeFileSync(path, text);
  return path;
}

const compiled = compileWorkloads(false);
const python = options.contenders.some((name) => ROSTER[name].peer) ? preparePython() : '';

function commandOf(name: ContenderName): string[] {
  if (ROSTER[name].peer) return [python, inRepository('bench/peers/serve.py'), name];
  const udfs = name === 'fast-math' ? compileWorkloads(true) : compiled;
  return [process.execPath, '--expose-gc', '--max-old-space-size=8192', builtScript('serve'), name, udfs];
}

for (const name of options.contenders) processes.set(name, new ContenderProcess(commandOf(name)));

const results: CaseResult[] = [];

async function time(benchCase: Case, wanted: number, who = processes): Promise<CaseResult> {
  const rows = rowsAvailable(benchCase, wanted);
  const task = { job: benchCase.job, frame: benchCase.frame, rows, files: await filesOf(benchCase, rows, folder) };
  const result = await measure(benchCase, task, who, options.budget);
  console.error(progressLine(result));
  if (result.failures.length > 0) process.exitCode = 1;
  return result;
}

for (const benchCase of options.cases) results.push(await time(benchCase, options.rows));
for (const each of processes.values()) each.stop();

const udfcAlone = new Map([...processes].filter(([name]) => name === 'udfc'));
const scaling = options.checks.includes('scaling')
  ? await checkScaling(results, options.rows, (benchCase, rows) => time(benchCase, rows, udfcAlone))
  : { growths: [], verdicts: [] };
for (const each of processes.values()) each.stop();

const when = (check: Check, run: () => Verdict): Verdict[] => (options.checks.includes(check) ? [run()] : []);
const verdicts = [
  ...verdictsOf(results),
  ...scaling.verdicts,
  ...when('streaming', () => checkStreaming(compiled, 25 * options.rows)),
  ...when('compile', () => checkCompileTime(folder)),
];

const report = tablesOf({ results, growths: scaling.growths, verdicts });
console.log(report);
if (options.markdown) writeMarkdown(options.markdown, report);
if (options.chart) writeFileSync(options.chart, chartOf(results));
