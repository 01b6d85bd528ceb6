import fs, { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { performance } from 'node:perf_hooks'
import { expect, onTestFinished, test, vi } from 'vitest'
import { createJournal } from '../../../packages/devtools-adapter/src/features/history/journal'
import { nextTurn } from '../../../packages/devtools-adapter/src/util/timers'

async function beginIdleRun(prepare = async () => {}) {
  const state = mkdtempSync(join(tmpdir(), 'kickscope-journal-'))
  onTestFinished(() => {
    vi.restoreAllMocks()
    vi.unstubAllEnvs()
    rmSync(state, { recursive: true })
  })
  vi.stubEnv('XDG_STATE_HOME', state)
  const now = vi.spyOn(performance, 'now').mockReturnValue(0)
  const header = { id: 'abc123', pid: process.pid, startedAt: Date.now(), project: state, app: 'shop' }
  const collect = vi.fn()
  const log = { warn: vi.fn(), failure: vi.fn() }
  const journal = createJournal({
    header: () => header,
    prepare,
    collect,
    hasWorked: () => false,
    hasStopped: () => false,
    onUnreadable: log.failure,
    log,
  })
  await journal.begin()
  vi.spyOn(fs.promises, 'utimes').mockResolvedValue()

  async function tickAt(second) {
    now.mockReturnValue(second * 1000)
    journal.flushSoon()
    await nextTurn()
  }
  return { tickAt, collect, log }
}

test('an idle run lists its folder often at first, and once a minute in the end', async () => {
  const { tickAt, collect, log } = await beginIdleRun()
  const listedAt = []
  vi.spyOn(fs.promises, 'readdir').mockImplementation(async () => {
    listedAt.push(performance.now() / 1000)
    return []
  })
  for (let second = 1; second <= 300; second++) await tickAt(second)
  expect(listedAt).toEqual([1, 2, 3, 5, 8, 12, 18, 27, 41, 62, 93, 140, 200, 260])
  expect(collect).toHaveBeenCalledTimes(300)
  expect(log.failure).not.toHaveBeenCalled()
})

test('a tick starts no second batch while the first is being prepared', async () => {
  let finish
  const prepare = vi.fn(() => new Promise((resolve) => (finish = resolve)))
  const { tickAt, collect } = await beginIdleRun(prepare)
  await tickAt(1)
  await tickAt(2)
  expect(prepare).toHaveBeenCalledTimes(1)
  finish()
  await nextTurn()
  expect(collect).toHaveBeenCalledTimes(1)
  await tickAt(3)
  expect(prepare).toHaveBeenCalledTimes(2)
})
