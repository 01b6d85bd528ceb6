import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { devtoolsFlagPlugin, devtoolsLibrariesPlugin } from 'kickscope/vite'
import { build } from 'vite'
import { afterAll } from 'vitest'
import { root } from '../../scripts/run.mjs'

const ENTRY = 'library:'

/** Bundles each library into a file that exports it as `library`, and returns the code of all files. */
export async function bundle(names, plugins, outDir = undefined) {
  const entries = {
    name: 'entries',
    resolveId: (id) => (id.includes(ENTRY) ? id.slice(id.indexOf(ENTRY)) : undefined),
    load: (id) => (id.startsWith(ENTRY) ? `export * as library from '${id.slice(ENTRY.length)}'` : undefined),
  }
  const input = Object.fromEntries(names.map((name) => [name.replace('/', '-'), ENTRY + name]))
  const { output } = await build({
    root: join(root, 'test'),
    configFile: false,
    logLevel: 'silent',
    plugins: [entries, ...plugins],
    ssr: { noExternal: true },
    build: {
      ssr: true,
      outDir,
      write: outDir !== undefined,
      rolldownOptions: { input, output: { entryFileNames: '[name].mjs', chunkFileNames: '[hash].mjs' } },
    },
  })
  return output.map(({ code }) => code).join('\n')
}

/** Returns a function that gives the folder of the bundled libraries, which has Kickscope's plugin only for `plugin`. */
export function useBundles(names) {
  const folder = mkdtempSync(join(tmpdir(), 'kickscope-bundles-'))
  const builds = {}
  afterAll(() => rmSync(folder, { recursive: true, force: true }))
  return async (way) => {
    const enabled = way === 'plugin'
    const outDir = join(folder, String(enabled))
    await (builds[outDir] ??= bundle(
      names,
      [devtoolsFlagPlugin({ enabled }), devtoolsLibrariesPlugin()],
      outDir,
    ))
    return outDir
  }
}
