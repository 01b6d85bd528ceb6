import type { IncomingMessage } from 'node:http'
import type { Route } from '../../reflection/defined-by'
import type { Dispose } from '../../util/dispose'

export type Handler = ((event: never, next: never) => unknown) & {
  /** A lazy handler of h3 1 loads the real one with this. */
  __resolve__?(): Promise<{ handler: Handler } | undefined>
}

/** These shapes hold for h3 1, which Nitro 2 and Nuxt 3 and 4 are built on. */
export interface Layer {
  route: string
  handler: Handler
}

export interface AppV1 {
  stack: Layer[]
  handler: Handler
}

export interface EventV1 {
  node: { req: IncomingMessage }
  handled: boolean
}

export type RouterV1 = Record<string, { path: string; handlers: Record<string, Handler> }>

/** These shapes hold for h3 2. */
interface RouteV2 {
  method?: string
  route?: string
  handler: Handler
  middleware?: Handler[]
}

export interface AppV2 {
  '~routes': RouteV2[]
  '~middleware': Handler[]
  '~dispatch'?: unknown
  '~composed'?: unknown
}

export interface EventV2 {
  runtime?: { node?: { req: IncomingMessage } }
}

/** This is one version's hold on an app. */
export interface Watched {
  listRoutes(): Route[]
  stop: Dispose
}
