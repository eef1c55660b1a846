import { Project } from 'ts-morph';
import { expect, test } from 'vitest';

/** An unused `@ts-expect-error` is an error too. */
const PROGRAM = `
import type { Table } from 'apache-arrow';
import { call, desc, lit, query, udf } from '../../src/runtime/index.js';
import * as f from './udfs.js';
declare const input: Table;
declare const pick: (v: number[], how: 'low' | 'high', limits?: { at: number[] }) => number;

const result: Table = query(input)
  .withColumn('a', call(f.add, 'x', lit(1)))
  .withColumn('b', call(f.scale, call(f.mean, 'x').over({ orderBy: [desc('x')], rows: [-1, 0] })))
  .withColumn('c', call(f.total))
  .withColumn('d', call(f.plusOne, lit(null)))
  .withColumn('e', call(udf(f.running, 'array<int>'), 'x').transform({ partitionBy: ['k'] }))
  .withColumn('f', call(pick, lit([1, 2]), lit('low'), lit({ at: [1] })))
  .filter(call(f.isPositive, 'x'))
  .filter(call(f.first, 'flag').over())
  .mapBatches(f.numbered)
  .mapBatches(f.doubled)
  .groupBy('k')
  .apply(f.summary)
  .agg({ n: call(f.count), top: call(f.max, 'x') })
  .collect({ onError: (error) => error.row, onStats: ([stats]) => stats.replayed });

// @ts-expect-error too few
call(f.add, 'x');
// @ts-expect-error too many
call(f.scale, 'x', 'y', 'z');
// @ts-expect-error only a row binds with no arguments
call(f.plusOne);
// @ts-expect-error
call(f.sum);
// @ts-expect-error the literal's type
call(f.add, 'x', lit('1'));
// @ts-expect-error
call(pick, 'x', lit('middle'));
// @ts-expect-error a constant needs lit
call(f.add, 'x', 1);
// @ts-expect-error a condition is boolean
query(input).filter(call(f.plusOne, 'x'));
// @ts-expect-error one kind of frame
call(f.sum, 'x').over({ rows: [0, 1], range: [0, 1] });
// @ts-expect-error threads need collectAsync
query(input).collect({ threads: 2 });
`;

test('the checker accepts right queries and refuses wrong ones', () => {
  const project = new Project({
    tsConfigFilePath: 'tsconfig.json',
    skipAddingFilesFromTsConfig: true,
    compilerOptions: { rootDir: '.' },
  });
  const source = project.createSourceFile('test/runtime/program.ts', PROGRAM);
  const diagnostics = project.getProgram().getSemanticDiagnostics(source);
  expect(project.formatDiagnosticsWithColorAndContext(diagnostics)).toBe('');
});
