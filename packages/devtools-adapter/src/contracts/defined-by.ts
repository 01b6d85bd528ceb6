import type { RouteInfo } from '@kickscope/kit/protocol'
import { functionName } from '../util/values'

/** On a route or registration: the function or class behind it. JSON leaves symbols out, and spreads keep them. */
export const DEFINED_BY = Symbol('definedBy')

export interface Defined {
  [DEFINED_BY]?: unknown
}

export const definedBy = (fn: unknown): Defined => ({ [DEFINED_BY]: fn })

/** A link in a route's chain: a function, which is named by its code, or one that its framework has named. */
export type Step = object | NamedStep

export interface NamedStep {
  name: string
  fn: unknown
}

/** On a route: the steps behind `middleware`, and the functions behind a `handler` that no framework has named. */
export const CHAIN = Symbol('chain')
export const HANDLERS = Symbol('handlers')
/** On a route that a request may skip although its path fits. */
export const CONDITIONAL = Symbol('conditional')

export interface Route extends RouteInfo, Defined {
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

export const handledBy = (
  ...handlers: unknown[]
): Pick<Route, 'controller' | 'handler' | typeof HANDLERS | typeof DEFINED_BY> => ({
  controller: '',
  handler: [...new Set(handlers.map(functionName))].join(', '),
  [HANDLERS]: handlers,
  [DEFINED_BY]: handlers[0],
})
