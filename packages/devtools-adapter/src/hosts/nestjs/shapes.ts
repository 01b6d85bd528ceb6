import type { Server } from 'node:net'
import { functionName } from '../../util/values'
import type { NamedStep } from '../../reflection/defined-by'
import { writtenName } from '../../reflection/wrappers'

// These shapes hold for NestJS 9 to 12.

export type Class = object & { prototype: Record<string, unknown> }

export interface Wrapper {
  token: unknown
  name: unknown
  metatype?: Class | null
  instance: unknown
  inject?: unknown[] | null
  isAlias: boolean
  /** The scope is 0 for the default, 1 for transient and 2 for request. */
  scope?: number
  /** The subtype is `guard`, `pipe`, `interceptor` or `filter`. */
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
  /** The method is -1 if `forRoutes` was given a string. */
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

/** The index is a value of Nest's `RequestMethod` enum. */
const METHODS =
  'GET POST PUT DELETE PATCH ALL OPTIONS HEAD SEARCH PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK QUERY'.split(
    ' ',
  )

export const methodName = (method: number): string => METHODS[method] ?? 'ALL'

/** Returns the name of a class, or of an instance's class. */
export function className(value: unknown): string {
  const type = typeof value === 'function' ? value : (value as object | undefined)?.constructor
  return (type && writtenName(type)) || functionName(type)
}

/** Turns a class or an instance into a step that is located at the class. */
export const stepOf = (value: unknown): NamedStep => ({
  name: className(value),
  fn: typeof value === 'function' ? value : (value as object | undefined)?.constructor,
})
