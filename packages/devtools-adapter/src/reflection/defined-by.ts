import type { RouteInfo } from '@kickscope/kit/protocol'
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
