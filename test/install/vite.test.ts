import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { createProject, expectDashboard, pack, serve, sh, write } from '../support/outside'

const configWith = (settings) => `import { devtoolsFlagPlugin } from 'kickscope/vite'
  export default { plugins: [devtoolsFlagPlugin()], build: { ssr: 'src/main.ts' }, ${settings} }`

describe.each([7, 8])('the example on Vite %d', { timeout: 120_000 }, (version) => {
  let project

  beforeAll(async () => {
    project = createProject({ 'bundled.config.js': configWith('ssr: { noExternal: true }') })
    for (const name of ['src', 'dev.js', 'vite.config.js'])
      cpSync(join(root, 'examples/vite-app', name), join(project, name), { recursive: true })
    await sh(
      project,
      `npm install --prefer-offline "${(await pack()).tarball}" express@5 vite@${version} vitest@4`,
    )
  }, 300_000)

  /** Builds, and copies the output to a folder with no packages at all. */
  async function buildBundled(env) {
    await sh(project, 'npx vite build --config bundled.config.js', env)
    const alone = createProject()
    cpSync(join(project, 'dist'), join(alone, 'dist'), { recursive: true })
    return alone
  }

  test('a build has no Kickscope code, chunk or import, and runs with the package absent', async () => {
    const expectClean = (folder) => {
      expect(readdirSync(join(folder, 'dist'))).toEqual(['main.js'])
      expect(readFileSync(join(folder, 'dist/main.js'), 'utf8')).not.toMatch(
        /kickscope|DevToolsAdapter|__KICKJS/i,
      )
    }
    await sh(project, 'npx vite build')
    expectClean(project)
    const alone = await buildBundled()
    expectClean(alone)
    const origin = await serve(alone, 'dist/main.js')
    expect({
      app: (await fetch(`${origin}/hello/you`)).status,
      dashboard: (await fetch(`${origin}/_debug`)).status,
    }).toEqual({ app: 200, dashboard: 404 })
  })

  test('with the flag on, the build serves the dashboard, also with Kickscope bundled in', async () => {
    await sh(project, 'npx vite build', { KICKJS_DEVTOOLS: '1' })
    await expectDashboard(await serve(project, 'dist/main.js'))
    await expectDashboard(await serve(await buildBundled({ KICKJS_DEVTOOLS: '1' }), 'dist/main.js'))
  })

  test('the dev server serves the dashboard', async () => {
    await expectDashboard(await serve(project, 'dev.js'))
  })

  test.each([
    ['', true],
    ['0', false],
  ])('under Vitest, KICKJS_DEVTOOLS=%j makes the flag %s', async (variable, flag) => {
    write(project, {
      'flag.test.js': `import { expect, test } from 'vitest'\ntest('flag', () => expect(__KICKJS_DEVTOOLS__).toBe(${flag}))`,
    })
    expect(await sh(project, 'npx vitest run', { KICKJS_DEVTOOLS: variable })).toContain('1 passed')
  })
})
