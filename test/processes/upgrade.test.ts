import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { createProject } from '../support/project.mjs'

const APP = `
const app = require('express')()
require('./installed/index.cjs').DevToolsAdapter().attach(app)
app.get('/ok', (req, res) => res.send('ok'))
app.get('/query', (req, res) => {
  console.log("update users set password = 'hunter2hunter2'")
  res.send('ok')
})
app.listen(0, '127.0.0.1')`

const anotherBuild = (file) =>
  writeFileSync(file, readFileSync(file, 'utf8').replace(/buildHash !== "\w+"/, 'buildHash !== "other"'))

test.each([
  ['replaced by another build', anotherBuild, 'another version of Kickscope has been installed'],
  ['deleted', rmSync, 'Cannot find module'],
])(
  'an app goes on, and shows no secret, when our files are %s while it runs',
  async (_how, change, cause) => {
    const project = createProject({ 'app.cjs': APP }, onTestFinished)
    const installed = join(project.folder, 'installed')
    cpSync(join(root, 'dist'), installed, { recursive: true })
    const started = project.start(['app.cjs'])
    const app = await started.app()
    for (const name of readdirSync(installed))
      if (/^kickscope-.*\.cjs$/.test(name)) change(join(installed, name))

    expect(await (await fetch(`${app.origin}/query`)).text()).toBe('ok')
    await expect.poll(started.output).toContain(cause)
    await expect.poll(async () => (await app.debug('/metrics')).requests).toBe(1)
    expect(await app.debug('/health')).toMatchObject({ status: 'healthy' })
    expect(await (await fetch(`${app.origin}/_debug/prometheus`)).text()).toMatch(/route="\/query".* 1\n/)
    expect(JSON.stringify(await app.debug('/logs'))).not.toContain('hunter2')
    expect(await (await fetch(`${app.origin}/ok`)).text()).toBe('ok')
  },
)
