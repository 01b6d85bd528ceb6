import type { SourceLocation } from './structure'

export const FINDING_RULES = [
  'dependency-cycle',
  // This rule leaves out what a scope, a child container or autobinding may supply.
  'missing-dependency',
  // This rule leaves out NestJS, Inversify and KickJS's `@Autowired()`, where that is no bug.
  'captive-dependency',
  'init-failed',
  // This rule leaves out routers that prefer text to parameters, handlers that may call `next()`, and routes in use.
  'shadowed-route',
  'duplicate-route',
  // This rule leaves out transaction statements, and points at the innermost caller that is in a loop.
  'repeated-query',
  // This rule leaves out start-up, Kickscope's own pauses, and AWS Lambda, which freezes the process.
  'event-loop-blocked',
  'memory-growth',
  // This rule leaves out paused queues.
  'queue-without-worker',
  // This rule leaves out statements outside any request or operation.
  'slow-query',
  'stuck-request',
  'unrecorded-library',
] as const

export type FindingRule = (typeof FINDING_RULES)[number]

export interface Finding {
  rule: FindingRule
  severity: 'error' | 'warning'
  message: string
  fix: string
  /** This is the key of the route or operation that the finding is about. */
  routeKey?: string
  /** This is a request that shows the fault. */
  requestId?: string
  source?: SourceLocation
}

export interface FindingsResponse {
  findings: Finding[]
  /** A rule has more findings than are listed. */
  truncated?: true
}
