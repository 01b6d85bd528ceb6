import type { RouteInfo, SourceLocation } from '@kickscope/kit/protocol'
import { functionName } from '../util/values'

/**
 * This key holds the function or class that defines a route or a registration. It is a symbol because JSON
 * leaves symbols out, while object spreads copy them.
 */
export const DEFINED_BY = Symbol('definedBy')

export interface Defined {
  [DEFINED_BY]?: unknown
}

export const definedBy = (fn: unknown): Defined => ({ [DEFINED_BY]: fn })

/** A host gives this in place of a function that it knows only from its file, because that is not loaded yet. */
export class Described {
  constructor(
    readonly name: string,
    public source?: SourceLocation,
  ) {}
}

/** A step in a route's middleware chain is either a bare function or one that its framework has named. */
export type Step = object | NamedStep

export interface NamedStep {
  name: string
  fn: unknown
}

/**
 * On a route, `CHAIN` holds the steps that `middleware` names. `HANDLERS` holds the functions that `handler`
 * names, if the framework has not named them itself.
 */
export const CHAIN = Symbol('chain')
export const HANDLERS = Symbol('handlers')
/** This key marks a route that a request may skip even though its path matches. */
export const CONDITIONAL = Symbol('conditional')
/** This key holds the functions of those steps that are known to leave some of a route's requests alone. */
export const MAY_SKIP = Symbol('maySkip')
/** This key holds what the app's decorators have attached to a route. It is not masked. */
export const METADATA = Symbol('metadata')

export interface Route extends RouteInfo, Defined {
  [MAY_SKIP]?: unknown[]
  [METADATA]?: Record<string, unknown>
  [CHAIN]?: Step[]
  [HANDLERS]?: unknown[]
  [CONDITIONAL]?: boolean
}

export const isNamedStep = (step: Step): step is NamedStep => typeof step !== 'function'

export const functionOf = (step: Step): unknown => (isNamedStep(step) ? step.fn : step)

export const chainOf = (steps: Step[]): Pick<Route, 'middleware' | typeof CHAIN> => ({
  middleware: steps.map(functionName),
  [CHAIN]: steps,
})

/** Returns the chain of a row that two routes share, as versions do. A step that only one of them has may be skipped. */
export function mergedChainOf(
  a: Route,
  b: Route,
): Pick<Route, 'middleware' | typeof CHAIN | typeof MAY_SKIP> {
  const missingIn = (route: Route, other: Route): Step[] =>
    (other[CHAIN] ?? []).filter((step) => !route[CHAIN]?.map(functionOf).includes(functionOf(step)))
  const added = missingIn(a, b)
  return {
    ...chainOf([...(a[CHAIN] ?? []), ...added]),
    [MAY_SKIP]: [
      ...(a[MAY_SKIP] ?? []),
      ...(b[MAY_SKIP] ?? []),
      ...[...added, ...missingIn(b, a)].map(functionOf),
    ],
  }
}

const mountPaths = new WeakMap<object, Set<string>>()

/** Records a path that middleware was mounted on, which tells it apart from other middleware of the same name. */
export function noteMount(fn: object, path: string): void {
  mountPaths.set(fn, (mountPaths.get(fn) ?? new Set<string>()).add(path || '/'))
}

export const mountsOf = (fn: object): string[] => [...(mountPaths.get(fn) ?? [])]

export const handledBy = (
  ...handlers: unknown[]
): Pick<Route, 'controller' | 'handler' | typeof HANDLERS | typeof DEFINED_BY> => ({
  controller: '',
  handler: [...new Set(handlers.map(functionName))].join(', '),
  [HANDLERS]: handlers,
  [DEFINED_BY]: handlers[0],
})
