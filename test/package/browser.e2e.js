// Runs a bundle in headless Chromium: the one that CHROMIUM names, or else the one on PATH.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import udfc from 'udfc/esbuild';

const POLICIES = [
  ["default-src 'none'; script-src 'self' 'wasm-unsafe-eval'", 'simd'],
  ["default-src 'none'; script-src 'self'", 'loop'],
];

const { outputFiles } = await build({
  entryPoints: [fileURLToPath(new URL('app/page.js', import.meta.url))],
  bundle: true,
  minify: true,
  format: 'esm',
  write: false,
  plugins: [udfc()],
});

for (const [policy, backend] of POLICIES) {
  test(`runs on the ${backend} backend under ${policy}`, { timeout: 120_000 }, async (context) => {
    const server = createServer((request, response) => {
      const isScript = request.url === '/page.js';
      response.writeHead(200, {
        'content-security-policy': policy,
        'content-type': isScript ? 'text/javascript' : 'text/html',
      });
      response.end(isScript ? outputFiles[0].text : '<!doctype html><script type="module" src="/page.js"></script>');
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    context.after(() => server.close());
    const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
    const browser = await chromium.launch({ executablePath: findChromium(), args });
    context.after(() => browser.close());

    const page = await browser.newPage();
    const logged = new Promise((resolve, reject) => {
      page.on('console', (message) => message.type() === 'log' && resolve(message.text()));
      page.on('pageerror', reject);
    });
    const [text] = await Promise.all([logged, page.goto(`http://127.0.0.1:${server.address().port}/`)]);
    assert.deepEqual(JSON.parse(text), {
      fees: [1, 50, 100],
      middles: [50, 50, 50],
      backends: { fee: backend, median: 'loop' },
      mayGenerateCode: false,
    });
  });
}

function findChromium() {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
  );
  return (
    process.env.CHROMIUM ?? onPath.find(existsSync) ?? assert.fail('install Chromium, or set CHROMIUM to its path')
  );
}
