import { availableParallelism, totalmem } from 'node:os';
import { expect, test } from 'vitest';
import { byteSize, withResources } from '../../src/cli/base/resources.js';

const MB = 2 ** 20;
const defaultsIn = (files, flags = {}) => withResources(flags, (path) => files[path.replace('/sys/fs/cgroup/', '')]);

test('a container of version 2 bounds the defaults', () => {
  const files = { '/proc/self/cgroup': '0::/\n', '/cpu.max': '50000 100000\n', '/memory.max': `${768 * MB}\n` };
  expect(defaultsIn(files)).toEqual({ threads: 1, memoryLimit: 256 * MB });
  expect(defaultsIn(files, { threads: 3, memoryLimit: 5 })).toEqual({ threads: 3, memoryLimit: 5 });
});

test('so does a group above the process', () => {
  const files = {
    '/proc/self/cgroup': '0::/jobs/ours\n',
    '/jobs/ours/cpu.max': 'max 100000\n',
    '/jobs/ours/memory.max': 'max\n',
    '/jobs/cpu.max': '100000 100000\n',
    '/jobs/memory.max': `${200 * MB}\n`,
  };
  expect(defaultsIn(files)).toEqual({ threads: 1, memoryLimit: 32 * MB });
});

test('and a container of version 1, whose group is mounted as the root', () => {
  const files = {
    '/proc/self/cgroup': '4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n',
    'cpu,cpuacct/cpu.cfs_quota_us': '100000\n',
    'cpu,cpuacct/cpu.cfs_period_us': '100000\n',
    'memory/memory.limit_in_bytes': `${512 * MB}\n`,
  };
  expect(defaultsIn(files)).toEqual({ threads: 1, memoryLimit: 128 * MB });
});

test('with no limit, they are those of the machine', () => {
  const files = {
    '/proc/self/cgroup': '1:cpu:/\n',
    'cpu/cpu.cfs_quota_us': '-1\n',
    'cpu/cpu.cfs_period_us': '100000\n',
  };
  expect(defaultsIn(files)).toEqual(defaultsIn({}));
  expect(defaultsIn({}).threads).toBe(Math.min(availableParallelism(), 64, Math.floor(totalmem() / (128 * MB))));
});

test('sizes', () => {
  expect(['4096', '500MB', '1.5 GiB', '64k'].map(byteSize)).toEqual([4096, 500 * MB, 1536 * MB, 65_536]);
  for (const text of ['', '0', '-1MB', 'lots', '5PB']) expect(() => byteSize(text)).toThrow('such as 500MB');
});
