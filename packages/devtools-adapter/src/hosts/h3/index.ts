// This host is for h3, and so for Nitro and Nuxt.
import type { Server } from 'node:net'
import { findDevProxy } from '../../contracts/dev-proxy'
import type { HostContext } from '../../contracts/host'
import { DEFINED_BY, type Route } from '../../reflection/defined-by'
import { disposeAll } from '../../util/dispose'
import { memoByObject } from '../../util/lazy'
import { dependenciesOf, findProject } from '../../util/project'
import { isUnder, pathnameOf } from '../../util/url'
import { isObject } from '../../util/values'
import type { Framework, FrameworkDefinition } from '../full-stack/host'
import { createMatcher } from '../full-stack/patterns'
import type { Requests } from '../full-stack/requests'
import { isFileIn } from '../full-stack/source-files'
import { createHotCode } from '../full-stack/source-maps'
import { connectNitroDev, createLocate } from './nitro-dev'
import type { AppV1, AppV2 } from './shapes'
import { watchVersion1, type Options } from './version-1'
import { watchVersion2 } from './version-2'

const OWN_PATH = /\/(_nuxt\/|__nuxt_(?!island)|_nitro\/|\.well-known\/appspecific\/com\.chrome|favicon\.ico$)/
const OWN_ROUTE = /^\/(__nuxt|_nitro\/|_openapi|_scalar|_swagger)/

function statusOf(thrown: unknown): number | undefined {
  const isHttpError =
    isObject(thrown) && (thrown.name === 'HTTPError' || '__h3_error__' in thrown.constructor)
  return isHttpError ? Number(thrown.statusCode) : undefined
}

const pagePathOf = (path: string): string => path.replace(/\/_payload\.json$/, '')

const matcherOf = memoByObject((pages: Route[]) => createMatcher(pages.map(({ path }) => path)))

function attach(app: AppV1 | AppV2, server: Server, requests: Requests, context: HostContext): Framework {
  const proxy = findDevProxy()
  const dev = proxy && connectNitroDev(server, proxy, context)
  const { folder } = findProject()
  // Nitro gives its app to `$fetch`, and Nuxt is the only user of that which has pages.
  const isNitro = '$fetch' in globalThis
  const name = !isNitro ? 'h3' : dependenciesOf(folder).includes('nuxt') ? 'nuxt' : 'nitro'
  const isRenderer = (pattern: string): boolean => pattern === '/**' && (dev?.pages().length ?? 0) > 0

  const pageFor: Options['pageFor'] = (pattern, { node }) => {
    if (!dev || !isRenderer(pattern)) return undefined
    const pages = dev.pages()
    const path = matcherOf(pages)(pagePathOf(pathnameOf(node.req.url ?? '')))
    return { pattern: path, fn: pages.find((page) => page.path === path)?.[DEFINED_BY] as object | undefined }
  }
  const watched =
    'stack' in app
      ? watchVersion1(app, requests, { mayResolve: dev !== undefined, pageFor })
      : watchVersion2(app, requests)
  const locate = createLocate()

  return {
    name,
    hotCode: dev && createHotCode(locate, locate),
    prepareRoutes: dev?.refreshPages,
    listRoutes: () => [
      ...(dev?.pages() ?? []),
      ...watched.listRoutes().filter(({ path }) => !(isNitro && OWN_ROUTE.test(path)) && !isRenderer(path)),
    ],
    isAsset: (path) =>
      isNitro && (OWN_PATH.test(path) || (dev !== undefined && isFileIn([`${folder}/public`], path))),
    pagePathOf,
    beforeServe(req) {
      if (dev && isUnder(context.settings.basePath, req.url ?? '')) dev.restoreCaller(req)
    },
    onRequest: () => name === 'nuxt' && dev?.refreshPages(),
    detach: disposeAll(watched.stop, dev?.stop ?? (() => {})),
  }
}

export const h3On = (app: object, server: Server): FrameworkDefinition => ({
  statusOf,
  attach: (requests, context) => attach(app as AppV1 | AppV2, server, requests, context),
})
