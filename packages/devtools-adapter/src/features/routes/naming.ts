import type { RouteInfo } from '@kickscope/kit/protocol'
import {
  CHAIN,
  DEFINED_BY,
  functionOf,
  HANDLERS,
  isNamedStep,
  type Route,
  type Step,
} from '../../reflection/defined-by'
import type { Locator } from '../../reflection/locations/locator'
import { composedPartsOf } from '../../reflection/wrappers'
import { mapSliced } from '../../util/async'

const expand = (step: Step): Step[] => (isNamedStep(step) ? [step] : composedPartsOf(step))

/**
 * Lists a route's functions, with composed ones taken apart. All parts of a handler but the last are
 * middleware.
 */
function functionsOf(route: Route): { chain: Step[]; handlers: unknown[] | undefined } {
  const chain = (route[CHAIN] ?? []).flatMap(expand)
  const parts = route[HANDLERS]?.map((handler) =>
    typeof handler === 'function' ? composedPartsOf(handler) : [],
  )
  if (parts?.length === 1) chain.push(...parts[0]!.slice(0, -1))
  return { chain, handlers: parts?.flatMap((each) => each.slice(-1)) }
}

/** Gives handlers and middleware the names and source locations that their code has. */
export async function nameRoutes(routes: Route[], { learn }: Locator): Promise<RouteInfo[]> {
  const functions = await mapSliced(routes, functionsOf)
  const toLocate = new Set<unknown>()
  functions.forEach(({ chain, handlers }, index) => {
    for (const fn of handlers ?? [routes[index]![DEFINED_BY]]) toLocate.add(fn)
    for (const step of chain) toLocate.add(functionOf(step))
  })
  const originOf = await learn(toLocate)

  return mapSliced(routes, (route, index) => {
    const { chain, handlers } = functions[index]!
    const { source, controller = '' } = originOf(handlers ? handlers[0] : route[DEFINED_BY])
    const sources = chain.map((step) => originOf(functionOf(step)).source ?? null)
    return {
      ...route,
      ...(handlers && {
        controller,
        handler: [...new Set(handlers.map((fn) => originOf(fn).name))].join(', '),
      }),
      middleware: chain.map((step) => (isNamedStep(step) ? step.name : originOf(step).name)),
      middlewareSources: sources.some(Boolean) ? sources : undefined,
      source,
    }
  })
}
