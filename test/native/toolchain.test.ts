import { chmodSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { compile, load } from '../../src/compiler/index.js';
import { CLI, compiledOf, node, project } from '../frontend/support.js';
import { hasCompiler, isThorough } from './support.js';

const source = 'export const double = (amount: number) => amount * 2;';
const REAL = process.env.CC || 'cc';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

/** A project whose compiler is a shell script. */
function withCompiler(script) {
  const at = project({ 'a.udf.ts': source, cc: `#!/bin/sh\n${script}\n`, 'in.csv': 'amount\n1\n2\n' });
  chmodSync(at('cc'), 0o755);
  vi.stubEnv('CC', at('cc'));
  return at;
}

const built = (native) => {
  const { outputs, diagnostics } = compile({ source, native });
  return { text: outputs[0]?.text, diagnostics };
};

test('the option is checked', () => {
  expect(() => built('yes')).toThrow(`native must be true, false or 'auto', not "yes"`);
});

test("with no compiler, true is an error and 'auto' is as false", () => {
  vi.stubEnv('CC', '/no/such/compiler');
  expect(built(true).diagnostics).toMatchObject([
    {
      severity: 'error',
      code: 'native-unavailable',
      message: expect.stringContaining('no C compiler called /no/such/compiler'),
    },
  ]);
  expect(built('auto')).toEqual(built(false));
});

test.each([
  ['echo "cc: error: out of luck" >&2; exit 1', /failed \(cc: error: out of luck\)/],
  ['exit 0', /not a C compiler/],
  ['echo __GNUC__', /wrote no library/],
  ...(isThorough ? [['sleep 600 & wait', /did not finish in 10 seconds/]] : []),
])("a compiler that does `%s` costs 'auto' one warning", async (script, message) => {
  const at = withCompiler(script);
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const { double } = await load(at('a.udf.ts'), { native: 'auto' });
  expect(warn.mock.calls).toEqual([[expect.stringMatching(message)]]);
  expect(compiledOf(double)).toMatchObject({ kernels: { simd: {} } });
  expect(compiledOf(double).native).toBeUndefined();
  await expect(load(at('a.udf.ts'), { native: true })).rejects.toThrow(message);
});

describe.runIf(hasCompiler)('with a compiler', () => {
  test('the cache is private, and an entry that is damaged or open to others is built again', () => {
    const at = withCompiler(`case "$*" in *-shared*) echo >> "$0.log";; esac; exec ${REAL} "$@"`);
    vi.stubEnv('UDFC_CACHE_DIR', at('cache'));
    const builds = () => readFileSync(at('cc.log')).length;
    const { text } = built(true);
    const entries = readdirSync(at('cache')).map((name) => at(`cache/${name}`));
    expect([at('cache'), ...entries].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600, 0o600]);
    expect([built(true).text, builds()]).toEqual([text, 2]);

    const [smallest] = entries.toSorted((a, b) => statSync(a).size - statSync(b).size);
    const flip = () =>
      writeFileSync(
        smallest,
        readFileSync(smallest).map((byte, i) => (i === 5000 ? ~byte : byte)),
      );
    for (const [i, harm] of [() => truncateSync(smallest, 4000), flip, () => chmodSync(smallest, 0o666)].entries()) {
      harm();
      expect([built(true).text.length, builds()]).toEqual([text.length, 3 + i]);
    }
  });

  test("no text of the user's becomes C, and explain shows their names", () => {
    const hostile = '*/ #error x\\n"); abort(); //';
    const at = project({
      '$(touch x) -o.udf.ts': `export function f(row: { '${hostile}': number; int: number }, __linux__: number, é: number) {
        const INF = row['${hostile}'] * __linux__, grossAmount = INF * row.int;
        return grossAmount > é ? '${hostile}' : 'b';
      }`,
    });
    const file = at('$(touch x) -o.udf.ts');
    expect(compile({ files: [file], native: true }).diagnostics).toEqual([]);
    const [, c] = node([CLI, 'explain', file]).stdout.split('-- C for the SIMD kernel\n');
    expect(c).toMatch(/lanes grossAmount_1\b/);
    expect(c).not.toMatch(/[#"'\\]|\*\/|\/\/|abort\(/);
  });

  test('run takes native code when told, and by itself only for a large input', () => {
    const at = project({
      'a.udf.ts': source,
      'small.csv': 'amount\n1\n',
      'large.csv': `amount,note\n${`1,${'x'.repeat(1 << 20)}\n`.repeat(33)}`,
    });
    const statsOf = (input, ...flags) =>
      node([CLI, 'run', 'a.udf.ts', input, '--with', 'y=double(amount)', '--select', 'y', '--stats', ...flags], at())
        .stderr;
    expect(statsOf('small.csv', '--native')).toMatch(/double +simd, native +1 /);
    expect(statsOf('small.csv')).toMatch(/double +simd +1 /);
    expect(statsOf('large.csv')).toMatch(/double +simd, native +33 /);
    expect(statsOf('large.csv', '--no-native')).toMatch(/double +simd +33 /);
    expect(node([CLI, 'verify', 'a.udf.ts'], at()).stdout).toMatch(/equal .*; native too/);
  });
});
