import {
  chainOf,
  handledBy,
  MAY_SKIP,
  type NamedStep,
  type Route as Row,
  type Step,
} from '../../reflection/defined-by'
import { routeKey } from '../../util/route-key'
import { isObject } from '../../util/values'
import type { Extensions, Hapi, Route } from './shapes'

const methodOf = ({ method }: Route): string => (method === '*' ? 'ALL' : method.toUpperCase())

export const keyOf = (route: Route | null): string | undefined =>
  route && route.method !== '_special' ? routeKey(methodOf(route), route.path) : undefined

const functionsAt = (extensions: Extensions, ...points: string[]): Step[] =>
  points.flatMap((point) => extensions[point]?.nodes?.map(({ func }) => func) ?? [])

const prerequisitesOf = ({ settings }: Route): Step[] =>
  (settings.pre ?? [])
    .flat()
    .map((each) => (typeof each === 'function' || !isObject(each) ? each : each.method) as object)

export function listRoutes(server: Hapi): Row[] {
  return server.table().map((route) => {
    const auth = server.auth.lookup(route)
    const guards: NamedStep[] = auth
      ? [{ name: `auth(${auth.strategies.map((name) => `'${name}'`).join(', ')})`, fn: auth }]
      : []
    return {
      method: methodOf(route),
      path: route.path,
      ...handledBy(route.settings.handler),
      ...chainOf([
        ...functionsAt(server._core.extensions.route, 'onRequest'),
        ...functionsAt(route._extensions, 'onPreAuth'),
        ...guards,
        ...functionsAt(route._extensions, ...(auth ? ['onCredentials'] : []), 'onPostAuth', 'onPreHandler'),
        ...prerequisitesOf(route),
      ]),
      // The modes `optional` and `try` let a request without credentials through.
      [MAY_SKIP]: auth && auth.mode !== 'required' ? [auth] : [],
    }
  })
}
