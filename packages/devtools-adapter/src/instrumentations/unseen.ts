// A bundled library looks just like one that the app has not loaded yet, unless the framework says what it bundles.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { RecordingState } from '@kickscope/kit/protocol'
import { lazy, memoByKey } from '../util/lazy'
import { dependenciesOf, findProject, readManifest } from '../util/project'
import { LIBRARIES } from '.'
import type { Instrumentation, KnownLibrary } from './instrumentation'

/**
 * undici is recorded through its channels wherever it is, and nodemailer is seen only at its first message, which
 * may never come. The others are parts of other libraries.
 */
const NEVER_LISTED = new Set(['undici', 'nodemailer', '@nestjs/common', 'pg-pool', 'winston-transport'])

function remedyFor(tools: string[]): string {
  if (process.env.JEST_WORKER_ID) return 'Pass its module to devtools.instrument().'
  if (tools.includes('next')) return 'Add it to serverExternalPackages in next.config.'
  const setting = tools.includes('vite')
    ? 'Add devtoolsLibrariesPlugin() from kickscope/vite to the Vite config'
    : "Mark it as external in the bundler's config"
  return `${setting}, or pass a driver's module to devtools.instrument().`
}

const libraryOf = (name: string): KnownLibrary | undefined =>
  LIBRARIES.find(({ packages, dependency }) => dependency === name || packages.includes(name))

/** Returns the major and the minor version of a project's dependency, if it is installed. */
function versionOf(folder: string, name: string): number[] | undefined {
  const folders = createRequire(join(folder, 'package.json')).resolve.paths(name) ?? []
  const version = folders.map((each) => readManifest(join(each, name)).version).find(Boolean)
  return typeof version === 'string' ? version.split('.').map(Number) : undefined
}

/** A library that has channels is seen at its first call, also when it is bundled. */
function lacksChannels(folder: string, name: string): boolean {
  const since = libraryOf(name)?.channels?.since
  const [major, minor = 0] = versionOf(folder, name) ?? []
  if (major === undefined) return false
  return !since || major < since[0] || (major === since[0] && minor < since[1])
}

/** Returns a function that lists the project's libraries that have not been seen. Its devDependencies do not count. */
export function createUnseenList(
  isSeen: (instrumentation: Instrumentation) => boolean,
  isBundled: (name: string) => boolean,
): () => RecordingState['unseen'] {
  const project = lazy(() => {
    const { folder } = findProject()
    return {
      needs: Object.keys(readManifest(folder).dependencies ?? {}).filter(
        (name) => !NEVER_LISTED.has(name) && libraryOf(name),
      ),
      remedy: remedyFor(dependenciesOf(folder)),
      lacksChannels: memoByKey((name: string) => lacksChannels(folder, name)),
    }
  })
  return () => {
    const { needs, remedy } = project()
    const packages = needs.filter((name) => {
      const library = libraryOf(name)
      const first = library?.load().find((each) => each.package === name || library.dependency === name)
      return first && !isSeen(first)
    })
    const bundled = packages.filter((name) => isBundled(name) && project().lacksChannels(name))
    return packages.length > 0 ? { packages, ...(bundled.length > 0 && { bundled }), remedy } : undefined
  }
}
