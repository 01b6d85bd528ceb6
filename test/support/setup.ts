import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll } from 'vitest'

// Generated tokens go to a folder of this run, not to the developer's home.
const folder = mkdtempSync(join(tmpdir(), 'kickscope-test-'))
process.env.XDG_STATE_HOME = process.env.LOCALAPPDATA = folder
delete process.env.KICKSCOPE_TOKEN
afterAll(() => rmSync(folder, { recursive: true, force: true }))
