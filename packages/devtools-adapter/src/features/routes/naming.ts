import type { RouteInfo } from '@kickscope/kit/protocol'
import {
  CHAIN,
  DEFINED_BY,
  functionOf,
  HANDLERS,
  isNamedStep,
  MAY_SKIP,
  METADATA,
  type Route,
  type Step,
} from '../../reflection/defined-by'
import type { Locator } from '../../reflection/locations/locator'
import { composedPartsOf } from '../../reflection/wrappers'
import type { Redactor } from '../../redaction/redactor'
import { toJson } from '../../redaction/to-json'
import { mapSliced } from '../../util/async'
import { truncate } from '../../util/text'
import { distinctNames } from './distinct-names'
import { skippedByUnless } from './unless'

const MAX_METADATA_ENTRIES = 10
const MAX_METADATA_LENGTH = 200

function describeMetadata(metadata: Record<string, unknown>, redactor: Redactor): Record<string, string> {
  const entries = Object.entries(toJson(metadata, redactor) ?? {}).slice(0, MAX_METADATA_ENTRIES)
  return Object.fromEntries(
    entries.map(([key, value]) => [key, truncate(JSON.stringify(value), MAX_METADATA_LENGTH, '…')]),
  )
}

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
  return {
    chain: chain.filter((step) => skippedByUnless(step, route) !== 'all'),
    handlers: parts?.flatMap((each) => each.slice(-1)),
  }
}

/** Gives handlers and middleware the names and source locations that their code has. */
export async function nameRoutes(
  routes: Route[],
  { learn }: Locator,
  redactor: Redactor,
): Promise<RouteInfo[]> {
  const functions = await mapSliced(routes, functionsOf)
  const toLocate = new Set<unknown>()
  const unnamed = new Set<object>()
  functions.forEach(({ chain, handlers }, index) => {
    for (const fn of handlers ?? [routes[index]![DEFINED_BY]]) toLocate.add(fn)
    for (const step of chain) {
      toLocate.add(functionOf(step))
      if (!isNamedStep(step)) unnamed.add(step)
    }
  })
  const originOf = await learn(toLocate)
  const names = distinctNames([...unnamed], originOf)
  const nameOf = (step: Step): string => (isNamedStep(step) ? step.name : names.get(step)!)

  return mapSliced(routes, (route, index) => {
    const { chain, handlers } = functions[index]!
    const { source, controller = '' } = originOf(handlers ? handlers[0] : route[DEFINED_BY])
    const sources = chain.map((step) => originOf(functionOf(step)).source ?? null)
    const maySkip = chain.filter(
      (step) => route[MAY_SKIP]?.includes(functionOf(step)) || skippedByUnless(step, route) === 'some',
    )
    const handler = handlers && [...new Set(handlers.map((fn) => originOf(fn).name))].join(', ')
    // On Node 20, adding fields after a spread is several times slower than this.
    return Object.assign({}, route, handler === undefined ? undefined : { controller, handler }, {
      middleware: chain.map(nameOf),
      maySkip: maySkip.length > 0 ? maySkip.map(nameOf) : undefined,
      metadata: route[METADATA] && describeMetadata(route[METADATA], redactor),
      middlewareSources: sources.some(Boolean) ? sources : undefined,
      source,
    })
  })
}
