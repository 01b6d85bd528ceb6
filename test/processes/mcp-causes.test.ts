import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Client } from '@modelcontextprotocol/client'
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio'
import { expect, onTestFinished, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { startDemo } from '../support/demo-process.mjs'
import { CLI, createProject } from '../support/project.mjs'
import { redisServer } from '../support/redis-process.mjs'

test(
  'a plan, a refused body, a prompt, a mail, a value at a throw and a leak are each found in three calls',
  { timeout: 90_000 },
  async () => {
    const { XDG_STATE_HOME } = createProject({}, onTestFinished).env
    const demo = await startDemo({ NODE_ENV: 'development', DEMO_TRAFFIC: 'off', XDG_STATE_HOME })
    onTestFinished(demo.stop)
    const headers = { 'x-api-key': 'demo-member', 'content-type': 'application/json' }
    const call = async (path, init = {}) =>
      (await fetch(`${demo.origin}/api/v1${path}`, { headers, ...init })).text()
    await call('/tasks/1/activity')
    await call('/workspaces/1/upgrade', { method: 'POST' })
    await call('/projects/1/summary')
    await call('/tasks/1/comments', { method: 'POST', body: '{"text":"Ship it"}' })
    await call('/workspaces/1/invitations', { method: 'POST', body: '{"email":"sam@example.test"}' })

    const client = new Client({ name: 'test', version: '1' })
    const server = { cwd: join(root, 'examples/task-tracker'), env: { ...process.env, XDG_STATE_HOME } }
    await client.connect(
      new StdioClientTransport({ command: process.execPath, args: [CLI, 'mcp'], ...server }),
    )
    onTestFinished(() => client.close())

    async function ask(name, args = {}) {
      const [{ text }] = (await client.callTool({ name, arguments: args })).content
      expect(text).not.toMatch(/demo-partner-key|demo-member|token=[\da-f]/)
      return text.split('\n').flatMap((line) => (line[0] === '{' ? [JSON.parse(line)] : []))
    }

    /** These are the three calls: the request, its timeline, and its last span of a kind. */
    async function lookInto(q, kind) {
      const [{ id }] = await ask('list_requests', { q })
      const { spanId } = (await ask('get_request', { id })).findLast((row) => row[kind])
      return ask('get_request', { id, spanId })
    }

    const has = (fields) => expect.arrayContaining([expect.objectContaining(fields)])
    const saying = (part) => expect.stringContaining(part)

    async function expectCauses() {
      const payment = await lookInto('upgrade', 'http')
      expect(payment).toEqual(has({ requestBody: saying('"amount":19.9') }))
      expect(payment).toEqual(has({ responseBody: saying('whole number of cents') }))
      const summary = await lookInto('summary', 'http')
      expect(summary[0]).toMatchObject({
        model: 'demo-model',
        outputTokens: 16,
        at: saying('src/account.ts:'),
      })
      expect(summary).toEqual(has({ prompt: saying('Fix login redirect') }))
      expect(summary).toEqual(has({ answer: saying('Most bug reports are triaged.') }))
      const invitation = await lookInto('invitations', 'mail')
      expect(invitation[0]).toMatchObject({
        mail: 'Join Product',
        to: 'sam@example.test',
        at: saying('src/account.ts:'),
      })
      expect(invitation).toEqual(has({ text: saying('join?token=[REDACTED]') }))
      expect(await ask('get_overview')).toEqual(has({ model: 'demo-model', calls: 1, outputTokens: 16 }))
    }

    expect(await lookInto('activity', 'query')).toEqual(
      has({ plan: 'Seq Scan', table: 'activity', fullScan: true }),
    )
    await expectCauses()

    async function expectTrace() {
      const [{ id }] = await ask('list_requests', { q: 'comments' })
      await expect
        .poll(() => ask('get_request', { id }), { timeout: 20_000 })
        .toEqual(
          expect.arrayContaining([
            expect.objectContaining({
              inTrace: 'search.index',
              process: 'task-tracker (src/worker.ts)',
              causedBy: id,
            }),
            expect.objectContaining({
              query: saying('insert into search_index'),
              at: saying('src/worker.ts:'),
            }),
          ]),
        )
    }
    if (redisServer) await expectTrace()

    const schedule = () => call('/tasks/2/schedule', { method: 'POST' })
    const localsOfError = async () =>
      (await ask('list_errors')).find(({ error }) => /calendar/.test(error))?.locals
    await expect
      .poll(() => schedule().then(localsOfError), { timeout: 30_000, interval: 10 })
      .toMatchObject({ task: saying('id: 2') })

    let isSampling = true
    const leak = ask('find_leak', { seconds: 3 }).finally(() => (isSampling = false))
    while (isSampling) await Promise.all([call('/workspaces'), sleep(40)])
    expect(await leak).toEqual(has({ at: expect.stringMatching(/^src\/http\/(audit|middleware)\.ts:/) }))

    // The history has all of it but the plan.
    await demo.stop()
    await expectCauses()
    if (redisServer) await expectTrace()
    const stored = await lookInto('activity', 'query')
    expect(stored).toEqual(has({ noPlan: saying('running app') }))
    expect(stored).toEqual(has({ columns: ['id', 'action', 'at'] }))
  },
)
