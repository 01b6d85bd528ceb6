import type { Route, Step } from '../../reflection/defined-by'

/** This describes a request to which middleware responded, and not a route's handler. */
export interface MiddlewareResponse {
  /** This is the middleware that responded or failed, if the host knows it. */
  by?: object
  /** This is the key of the route that the request counts under. Without one, it is named after `mount` or `by`. */
  route?: string
  /** This is the path that `by` is mounted on, such as `/graphql/*`. It is absent for all paths. */
  mount?: string
  /** Returns the middleware that runs ahead of `by`. */
  ahead?(): Step[]
}

/** A string is a route's key. `undefined` says that every middleware passed the request on. */
export type RouteName = string | MiddlewareResponse | undefined

/** A host names a request with this. It is also called while a request runs, so it must change nothing. */
export type NameRoute<Subject> = (subject: Subject, status: number) => RouteName

/** Returns true if middleware that responds with this status has kept a request from its route. */
export const isRejection = (status: number): boolean => status >= 300 && status !== 304

export interface RouteList {
  routes: Route[]
  warnings?: string[]
}
