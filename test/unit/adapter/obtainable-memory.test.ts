import { expect, test } from 'vitest'
import { obtainableMemory } from '../../../packages/devtools-adapter/src/features/runtime/obtainable-memory'

const VM_STAT = `Mach Virtual Memory Statistics: (page size of 16384 bytes)
Pages free:                                1000.
Pages active:                            300000.
Pages inactive:                          200000.
Pages speculative:                         3000.
Pages wired down:                        100000.
`
const V2 = {
  '/proc/self/cgroup': '0::/pod\n',
  '/sys/fs/cgroup/pod/memory.stat': 'anon 90\nfile 700\nshmem 200\nactive_file 100\ninactive_file 400\n',
}
const V1 = {
  '/sys/fs/cgroup/memory/memory.stat': 'inactive_file 1\ntotal_inactive_file 400\ntotal_active_file 100\n',
}

test.each([
  [
    'macOS, with the pages that it would give up',
    { platform: 'darwin', vmStat: async () => VM_STAT },
    {},
    204_000 * 16_384,
  ],
  ['macOS without vm_stat', { platform: 'darwin' }, {}, 9000],
  ['Linux without a limit', {}, V2, 9000],
  ['a container, with its page cache but not its tmpfs', { underLimit: 10 }, V2, 510],
  ['a container on cgroup v1', { underLimit: 10 }, V1, 510],
  ['a container on a full machine', { underLimit: 10, free: 50 }, V2, 50],
  ['a container that tells no more', { underLimit: 10 }, {}, 10],
])('%s', async (_name, system, files, bytes) => {
  const usual = { platform: 'linux', free: 9000, read: (path) => files[path] ?? '', vmStat: async () => '' }
  expect(await obtainableMemory({ ...usual, ...system })).toBe(bytes)
})
