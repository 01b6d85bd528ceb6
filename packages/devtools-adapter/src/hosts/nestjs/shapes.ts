import type { Server } from 'node:net'
import { functionName } from '../../util/values'
import type { NamedStep } from '../../contracts/defined-by'
import { writtenName } from '../../reflection/wrappers'

// Holds for NestJS 9 to 12.

export type Class = object & { prototype: Record<string, unknown> }

export interface Wrapper {
  token: unknown
  name: unknown
  metatype?: Class | null
  instance: unknown
  inject?: unknown[] | null
  isAlias: boolean
  /** 0: default, 1: transient, 2: request. */
  scope?: number
  /** `guard`, `pipe`, `interceptor` or `filter`. */
  subtype?: string
  isDependencyTreeStatic(): boolean
  getCtorMetadata(): (Wrapper | undefined)[] | undefined
  getPropertiesMetadata(): { wrapper: Wrapper }[] | undefined
  getStaticTransientInstances(): { instance: unknown }[]
}

export interface Module {
  metatype: Class
  distance: number
  imports: Set<Module>
  providers: Map<unknown, Wrapper>
  controllers: Map<unknown, Wrapper>
  injectables: Map<unknown, Wrapper>
  middlewares: Map<unknown, Wrapper>
}

interface RouteTarget {
  path: string
  /** -1 where `forRoutes` was given a string. */
  method: number
}

type Globals = `getGlobal${'' | 'Request'}${'Guards' | 'Interceptors' | 'Pipes'}`

/** The app is a proxy that ends the process when one of its methods throws, so only its fields are read. */
export interface NestApp {
  isInitialized: boolean
  httpServer: Server
  injector: object
  httpAdapter: { getInstance(): unknown; normalizePath?(path: string): string }
  container: { getModules(): Map<string, Module> }
  config: Record<Globals, () => unknown[]> & {
    getGlobalPrefix(): string
    getGlobalPrefixOptions(): { exclude?: { path: string }[] }
    getVersioning(): { type: number } | undefined
    getRouteResolutionStrategy?(): string | undefined
  }
  routesResolver: {
    getModulePathMetadata(module: Class): string | undefined
    getVersionMetadata(controller: Class): unknown
    routerExplorer: {
      exceptionsFilter: { create(instance: object, callback: () => void, module: undefined): object }
      executionContextCreator: { interceptorsConsumer: object; guardsConsumer: object }
      extractRouterPath(controller: Class): string[]
      routePathFactory: { create(metadata: object, method: number): string[] }
      pathsExplorer: {
        scanForPaths(
          instance: unknown,
          prototype: object,
        ): {
          path: string[]
          requestMethod: number
          targetCallback: object
          methodName: string
          version?: unknown
        }[]
      }
    }
  }
  middlewareContainer: {
    getConfigurations(): Map<string, Set<{ middleware: Class[]; forRoutes: RouteTarget[] }>>
    getMiddlewareCollection(moduleKey: string): Map<unknown, Wrapper>
  }
  middlewareModule: { routeInfoPathExtractor?: { extractPathsFrom(target: RouteTarget): string[] } }
  socketModule?: { socketsContainer: { getAll(): Map<string, { server: { server?: unknown } }> } } | null
}

/** By the `RequestMethod` enum. */
const METHODS =
  'GET POST PUT DELETE PATCH ALL OPTIONS HEAD SEARCH PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK QUERY'.split(
    ' ',
  )

export const methodName = (method: number): string => METHODS[method] ?? 'ALL'

/** A class's name or an instance's. */
export function className(value: unknown): string {
  const type = typeof value === 'function' ? value : (value as object | undefined)?.constructor
  return (type && writtenName(type)) || functionName(type)
}

/** A class or an instance, as a step that is found at its class. */
export const stepOf = (value: unknown): NamedStep => ({
  name: className(value),
  fn: typeof value === 'function' ? value : (value as object | undefined)?.constructor,
})
