import type { ExplainResponse, PlanNode } from '@kickscope/kit/protocol'
import type { Redactor } from '../../redaction/redactor'

const MANY_ROWS = 10_000
const MAX_NODES = 200
const MAX_DETAILS = 10
const MAX_TEXT_LENGTH = 500

/** Bounds and masks a plan, and marks its large estimates. */
export function finishPlan(root: PlanNode, redactor: Redactor): ExplainResponse {
  const mask = (text: string): string => redactor.text(text, MAX_TEXT_LENGTH)
  let room = MAX_NODES

  function finish({ name, table, index, details = [], children = [], ...facts }: PlanNode): PlanNode {
    const kept = children.flatMap((child) => (--room > 0 ? [finish(child)] : []))
    return {
      name: mask(name),
      table: table && mask(table),
      index: index && mask(index),
      details: details.length > 0 ? details.slice(0, MAX_DETAILS).map(mask) : undefined,
      ...facts,
      manyRows: (facts.rows ?? 0) >= MANY_ROWS || undefined,
      children: kept.length > 0 ? kept : undefined,
    }
  }

  return { plan: finish(root), truncated: room <= 0 || undefined }
}

/** A plan with several steps at its top gets a root above them. */
export const rootOf = (children: PlanNode[]): PlanNode =>
  children.length === 1
    ? children[0]!
    : { name: children.length > 0 ? 'Query' : 'No table is read', children }
