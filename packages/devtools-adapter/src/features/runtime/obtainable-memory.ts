import { readFileSync } from 'node:fs'
import os from 'node:os'

/** This is what the operating system reports about memory. A file or command that cannot be read gives ''. */
export interface System {
  platform: string
  /** On Linux and Windows this includes reclaimable caches; on macOS it does not. */
  free: number
  /**
   * This is what is left under a container's limit, with the page cache counted as used. It is absent without
   * a limit.
   */
  underLimit: number | undefined
  read(path: string): string
  vmStat(): Promise<string>
}

const sum = (text: string, lines: RegExp): number =>
  [...text.matchAll(lines)].reduce((total, [, amount]) => total + Number(amount), 0)

/** Returns the size of the container's file cache, which the kernel drops before it kills a process. */
function pageCache({ read }: System): number {
  const own = /^0::(.*)$/m.exec(read('/proc/self/cgroup'))?.[1] ?? ''
  const v2 = read(`/sys/fs/cgroup${own}/memory.stat`) || read('/sys/fs/cgroup/memory.stat')
  if (v2) return sum(v2, /^(?:in)?active_file (\d+)$/gm)
  return sum(read('/sys/fs/cgroup/memory/memory.stat'), /^total_(?:in)?active_file (\d+)$/gm)
}

function currentSystem(): System {
  const limit = process.constrainedMemory()
  return {
    platform: process.platform,
    free: os.freemem(),
    underLimit: limit > 0 && limit < os.totalmem() ? process.availableMemory() : undefined,
    read(path) {
      try {
        return readFileSync(path, 'utf8')
      } catch {
        return ''
      }
    },
    vmStat: () =>
      new Promise<string>((resolve) =>
        process
          .getBuiltinModule('node:child_process')
          .execFile('/usr/bin/vm_stat', { timeout: 2000 }, (_error, output) => resolve(output)),
      ).catch(() => ''),
  }
}

/**
 * Returns the bytes that this process could still allocate, including what the system would reclaim for it.
 */
export async function obtainableMemory(system = currentSystem()): Promise<number> {
  const { platform, free, underLimit } = system
  if (platform !== 'darwin')
    return underLimit === undefined ? free : Math.min(free, underLimit + pageCache(system))
  const report = await system.vmStat()
  const pageBytes = Number(/page size of (\d+)/.exec(report)?.[1] ?? 0)
  return Math.max(free, pageBytes * sum(report, /^Pages (?:free|inactive|speculative): +(\d+)/gm))
}
