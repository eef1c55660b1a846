/** How `check`, `build` and `explain` show the result of a compile. */
import type { Finding } from '../../compiler/diagnostics/finding.js';
import { render } from '../../compiler/diagnostics/render.js';
import type { Udf } from '../../compiler/udfs/report.js';

/** A type longer than this doesn't widen the table for the rest. */
const WIDEST_TYPE = 32;

/** A fallback that the user asked for needs no explaining. */
export function printFindings(findings: readonly Finding[]): void {
  const news = findings.filter(({ severity, code }) => severity !== 'info' || code !== 'backend-option');
  for (const each of news) console.error(`${render(each)}\n`);
}

export function describeMode({ mode, backend, streaming, reasons }: Udf): string {
  const details =
    mode === 'vectorized' ? [backend, ...(streaming ? ['streaming'] : [])] : reasons.map(({ code }) => code);
  return `${mode} (${[...new Set(details)].join(', ')})`;
}

export function tableOf(udfs: readonly Udf[]): string {
  const nameWidth = Math.max(...udfs.map(({ name }) => name.length));
  const typeWidth = Math.max(
    0,
    ...udfs.map(({ returnType }) => returnType.length).filter((each) => each <= WIDEST_TYPE),
  );
  const lines = udfs.flatMap((udf, index) => [
    ...(udf.file === udfs[index - 1]?.file ? [] : [udf.file]),
    `  ${udf.name.padEnd(nameWidth)}  ${udf.returnType.padEnd(typeWidth)}  ${describeMode(udf)}`,
  ]);
  return lines.join('\n');
}

export function tallyOf(udfs: readonly Udf[]): string {
  const vectorized = udfs.filter(({ mode }) => mode === 'vectorized').length;
  return `${udfs.length} ${udfs.length === 1 ? 'UDF' : 'UDFs'}: ${vectorized} vectorized, ${udfs.length - vectorized} row-wise`;
}
