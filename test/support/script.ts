import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { root } from '../../scripts/run.mjs'

const PRELUDE = `
  const { DevToolsAdapter } = require('kickscope'), express = require('express')
  const sleep = (ms) => new Promise((done) => setTimeout(done, ms))
  const serve = (app) => new Promise((done) => {
    const server = app.listen(0, '127.0.0.1', () => done(async (path, init) => {
      const response = await fetch('http://127.0.0.1:' + server.address().port + path, init), text = await response.text()
      return text.startsWith('{') ? JSON.parse(text) : response.status
    }))
  })`

/** Runs the body of an async function in its own process, with the built package, and returns its result. */
export async function runScript(body, flags = []) {
  const script = `${PRELUDE}
    ;(async () => { ${body} })().then((result) => process.stdout.write(JSON.stringify(result), () => process.exit()))`
  const options = { cwd: join(root, 'test'), timeout: 60_000 }
  return JSON.parse((await promisify(execFile)(process.execPath, [...flags, '-e', script], options)).stdout)
}
