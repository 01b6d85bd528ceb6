import type { Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import type { HostContext } from '../../contracts/host'
import type { NestApp } from './shapes'

interface ExceptionsHandler {
  next(error: unknown, host: { getArgByIndex(index: number): { raw?: object } | undefined }): unknown
}

/** Nest catches errors itself and hands each to an ExceptionsHandler, ahead of the app's filters. */
export function watchNestErrors(app: NestApp, { noteError, log }: HostContext): Dispose {
  try {
    const sample = app.routesResolver.routerExplorer.exceptionsFilter.create({}, () => {}, undefined)
    return patchMethod(
      Object.getPrototypeOf(sample) as ExceptionsHandler,
      'next',
      (next) =>
        function (this: unknown, error, host) {
          const request = host.getArgByIndex(0)
          if (request) noteError(request.raw ?? request, error)
          return next.call(this, error, host)
        },
    )
  } catch (error) {
    log.failure('Errors cannot be shown, perhaps in an unsupported version of NestJS', error)
    return () => {}
  }
}
