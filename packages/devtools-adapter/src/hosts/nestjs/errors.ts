import type { Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import type { HostContext } from '../../contracts/host'
import type { NestApp } from './shapes'

interface ExceptionsHandler {
  next(error: unknown, host: { getArgByIndex(index: number): { raw?: object } | undefined }): unknown
}

/** Nest catches errors itself, and passes each to an ExceptionsHandler before the app's filters. */
export function watchNestErrors(app: NestApp, { tracer, disableOnError }: HostContext): Dispose {
  const guarded = disableOnError('Showing errors')
  const report = guarded<void, Parameters<ExceptionsHandler['next']>, void>((error, host) => {
    const request = host.getArgByIndex(0)
    if (request) tracer.noteError(request.raw ?? request, error)
  })
  const install = guarded(() => {
    const sample = app.routesResolver.routerExplorer.exceptionsFilter.create({}, () => {}, undefined)
    return patchMethod(
      Object.getPrototypeOf(sample) as ExceptionsHandler,
      'next',
      (next) =>
        function (this: unknown, error, host) {
          report(error, host)
          return next.call(this, error, host)
        },
    )
  })
  return install() ?? (() => {})
}
