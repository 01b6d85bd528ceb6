import { mkdtempSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, vi } from 'vitest'

// Vitest undoes stubs before a test, not after it. In a shared worker, that would bring the last file's folder back.
vi.unstubAllEnvs()

// Generated tokens go to a folder of this run, not to the developer's home.
const folder = mkdtempSync(join(tmpdir(), 'kickscope-test-'))
process.env.XDG_STATE_HOME = process.env.LOCALAPPDATA = folder
delete process.env.KICKSCOPE_TOKEN
// The folder may hold an installed app, whose tens of thousands of files take a busy disk minutes to remove.
afterAll(() => rm(folder, { recursive: true, force: true, maxRetries: 3 }), 600_000)
