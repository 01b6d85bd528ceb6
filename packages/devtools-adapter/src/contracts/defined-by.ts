/** On a route or registration: the function or class behind it. JSON leaves symbols out, and spreads keep them. */
export const DEFINED_BY = Symbol('definedBy')

export interface Defined {
  [DEFINED_BY]?: unknown
}

export const definedBy = (fn: unknown): Defined => ({ [DEFINED_BY]: fn })
