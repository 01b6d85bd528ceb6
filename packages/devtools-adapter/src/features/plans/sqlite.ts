import type { PlanNode } from '@kickscope/kit/protocol'
import { withoutValues } from './statements'
import { rootOf } from './tree'

const READ = /^(SCAN|SEARCH) (?:TABLE )?(?!CONSTANT ROW|\d+ CONSTANT|\()(\S+) ?(.*)$/

function toNode(detail: string): PlanNode {
  const [, name, table, rest = ''] = READ.exec(detail) ?? []
  if (!name) return { name: withoutValues(detail, 'sqlite'), children: [] }
  return {
    name,
    table,
    index: /USING (?:COVERING )?INDEX (\S+)/.exec(rest)?.[1],
    details: rest ? [withoutValues(rest, 'sqlite')] : [],
    fullScan: (name === 'SCAN' && !/USING|VIRTUAL/.test(rest)) || undefined,
    children: [],
  }
}

/** This reads the rows of `EXPLAIN QUERY PLAN`, in which each step names its parent. */
export function readSqlitePlan(answer: unknown): PlanNode {
  const top: PlanNode[] = []
  const byId = new Map<number, PlanNode>()
  for (const row of answer as object[]) {
    // A database may be set to give its rows as lists, and its numbers as BigInts.
    const [id, parent, , detail] = Object.values(row) as unknown[]
    const node = toNode(String(detail))
    const siblings = byId.get(Number(parent))?.children ?? top
    siblings.push(node)
    byId.set(Number(id), node)
  }
  return rootOf(top)
}
