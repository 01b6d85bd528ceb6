import type { PlanNode } from '@kickscope/kit/protocol'
import { finite } from '../../util/values'
import { withoutValues } from './statements'

const DETAIL = /(Cond|Filter|Key)$/

type Step = Record<string, unknown> &
  Partial<
    Record<'Node Type' | 'Operation' | 'Join Type' | 'Relation Name' | 'CTE Name' | 'Index Name', string>
  > & {
    Plans?: Step[]
  }

function toNode(step: Step): PlanNode {
  const { 'Node Type': type = '', 'Join Type': join = 'Inner', Operation: operation = type } = step
  const name = type === 'ModifyTable' ? operation : join === 'Inner' ? type : `${type} (${join})`
  return {
    name: step['Parallel Aware'] ? `Parallel ${name}` : name,
    table: step['Relation Name'] ?? step['CTE Name'],
    index: step['Index Name'],
    details: Object.entries(step)
      .filter(([key]) => DETAIL.test(key))
      // The redactor would take what follows `Sort Key:` for a secret.
      .map(
        ([key, value]) =>
          `${key.replace(/Key$/, 'by')}: ${withoutValues([value].flat().join(', '), 'postgres')}`,
      ),
    rows: finite(step['Plan Rows']),
    cost: finite(step['Total Cost']),
    fullScan: type === 'Seq Scan' || undefined,
    children: step.Plans?.map(toNode),
  }
}

/** This reads `EXPLAIN (FORMAT JSON)`. An app's own type parser may have left it as text. */
export function readPostgresPlan(answer: unknown): PlanNode {
  const [{ Plan }] = (typeof answer === 'string' ? JSON.parse(answer) : answer) as [{ Plan: Step }]
  return toNode(Plan)
}
