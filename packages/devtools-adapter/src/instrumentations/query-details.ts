// The drivers hand over what a query's plan and its first rows need through this file.
import type { Sample } from '../core/kinds/first-rows'
import type { Planner, PlanSource } from '../core/kinds/plan-source'
import * as planSources from '../core/kinds/plan-source'
import type { Query } from '../core/kinds/query'
import type { Span } from '../core/model'
import type { Tracer } from '../core/tracer'

/** This is a quick check. A statement is read properly only when somebody asks for its plan. */
const MAY_HAVE_PLAN = /^\s*(?:[(/#-]|(?:select|insert|update|delete|replace|merge|with|values|table)\b)/i

export type Rows = Pick<Sample, 'rows' | 'columns'>

/** `plannerOf` is called only if the query's values are kept. A planner must keep nothing of the request alive. */
export function planSourceOf(
  tracer: Tracer,
  { statement, dialect, params }: Query,
  plannerOf: () => Planner | undefined,
  span = tracer.current(),
): PlanSource | undefined {
  const budget = tracer.budgetOf(span, 'plans')
  if (!budget || (dialect && !MAY_HAVE_PLAN.test(statement))) return undefined
  return tracer.safely(() => {
    const planner = plannerOf()
    return (
      planner &&
      planSources.createPlanSource(budget, {
        database: dialect ?? 'mongodb',
        statement,
        values: params,
        planner,
      })
    )
  })()
}

/** `read` is called only if the rows are kept. */
export function sampleOf(
  tracer: Tracer,
  span: Span | undefined,
  { statement, dialect }: Query,
  read: (() => Rows | undefined) | undefined,
): Sample | undefined {
  const budget = read && tracer.budgetOf(span, 'content')
  const found = budget && budget.left > 0 ? tracer.safely(read)() : undefined
  if (!budget || !found?.rows.length) return undefined
  return { budget, statement, dialect, params: span?.fields.params, rows: found.rows, columns: found.columns }
}

/** Returns the rows of a result whose columns are described by objects with a `name`. */
export const rowsWithFields = (rows: unknown, fields: unknown): Rows | undefined =>
  Array.isArray(rows)
    ? {
        rows,
        columns: Array.isArray(fields) ? fields.map(({ name }: { name?: unknown }) => name) : undefined,
      }
    : undefined
