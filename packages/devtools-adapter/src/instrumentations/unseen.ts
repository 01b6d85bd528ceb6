// A bundled library looks just like one that the app has not loaded yet, so this file claims neither.
import type { RecordingState } from '@kickscope/kit/protocol'
import { lazy } from '../util/lazy'
import { dependenciesOf, findProject, readManifest } from '../util/project'
import { loadAllInstrumentations } from '.'
import type { Instrumentation } from './instrumentation'

/**
 * undici is recorded through its channels wherever it is, and nodemailer is seen only at its first message, which
 * may never come. The others are parts of other libraries.
 */
const NEVER_LISTED = new Set(['undici', 'nodemailer', '@nestjs/common', 'pg-pool', 'winston-transport'])

function remedyFor(tools: string[]): string {
  if (process.env.JEST_WORKER_ID) return 'Pass its module to devtools.instrument().'
  const setting = tools.includes('next')
    ? 'Add it to serverExternalPackages in next.config'
    : tools.includes('vite')
      ? 'Add devtoolsLibrariesPlugin() from kickscope/vite to the Vite config'
      : "Mark it as external in the bundler's config"
  return `${setting}, or pass a driver's module to devtools.instrument().`
}

/** Returns a function that lists the project's libraries that have not been seen. Its devDependencies do not count. */
export function createUnseenList(
  isSeen: (instrumentation: Instrumentation) => boolean,
): () => RecordingState['unseen'] {
  const project = lazy(() => {
    const { folder } = findProject()
    return {
      needs: Object.keys(readManifest(folder).dependencies ?? {}),
      remedy: remedyFor(dependenciesOf(folder)),
    }
  })
  return () => {
    const { needs, remedy } = project()
    const packages = needs.filter((name) => {
      const first = loadAllInstrumentations().find((each) => (each.dependency ?? each.package) === name)
      return first && !NEVER_LISTED.has(name) && !isSeen(first)
    })
    return packages.length > 0 ? { packages, remedy } : undefined
  }
}
