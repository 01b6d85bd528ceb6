import type { SourceLocation } from './structure'

export const FINDING_RULES = [
  'dependency-cycle',
  'missing-dependency',
  'captive-dependency',
  'init-failed',
  'shadowed-route',
  'duplicate-route',
  'repeated-query',
  'event-loop-blocked',
  'memory-growth',
  'queue-without-worker',
  'slow-query',
  'stuck-request',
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
