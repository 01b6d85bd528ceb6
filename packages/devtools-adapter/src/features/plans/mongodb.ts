import type { PlanNode } from '@kickscope/kit/protocol'
import { isObject } from '../../util/values'
import { rootOf } from './tree'

const MAX_DEPTH = 8

interface Stage {
  stage?: string
  indexName?: string
  filter?: unknown
  sortPattern?: unknown
  /** The newer query engine has its stages under this. */
  queryPlan?: Stage
  winningPlan?: Stage
  inputStage?: Stage
  inputStages?: Stage[]
  shards?: Stage[]
}

interface Explained {
  queryPlanner?: { namespace?: string; winningPlan: Stage }
  stages?: Record<string, Explained>[]
  shards?: Record<string, Explained>
}

/** Writes a filter with `?` for each value. */
function shapeOf(value: unknown, depth = 0): string {
  if (!isObject(value) || depth > MAX_DEPTH) return '?'
  if (Array.isArray(value))
    return `[${[...new Set(value.map((item) => shapeOf(item, depth + 1)))].join(', ')}]`
  if (Object.getPrototypeOf(value) !== Object.prototype) return '?'
  return `{${Object.entries(value)
    .map(([key, inner]) => `${key}: ${shapeOf(inner, depth + 1)}`)
    .join(', ')}}`
}

function toNode(given: Stage, collection: string | undefined): PlanNode {
  const inner = given.queryPlan ?? given.winningPlan
  if (inner) return toNode(inner, collection)
  const { stage = 'Stage', indexName, filter, sortPattern, inputStage, inputStages, shards } = given
  const inputs = inputStages ?? shards ?? (inputStage ? [inputStage] : [])
  return {
    name: stage,
    table: inputs.length === 0 ? collection : undefined,
    index: indexName,
    details: [
      ...(isObject(filter) && Object.keys(filter).length > 0 ? [`Filter: ${shapeOf(filter)}`] : []),
      ...(isObject(sortPattern) ? [`Sort: ${Object.keys(sortPattern).join(', ')}`] : []),
    ],
    fullScan: stage === 'COLLSCAN' || undefined,
    children: inputs.map((input) => toNode(input, collection)),
  }
}

/** This reads `explain('queryPlanner')`. Each stage of a pipeline becomes the parent of the one before it. */
export function readMongoPlan(answer: unknown): PlanNode {
  const { queryPlanner, stages = [], shards } = answer as Explained
  if (queryPlanner) return toNode(queryPlanner.winningPlan, queryPlanner.namespace?.replace(/^[^.]*\./, ''))
  if (shards) return rootOf(Object.values(shards).map(readMongoPlan))
  const feed = (inputs: PlanNode[], stage: Record<string, Explained>): PlanNode[] => [
    stage.$cursor
      ? readMongoPlan(stage.$cursor)
      : { name: Object.keys(stage)[0] ?? 'Stage', children: inputs },
  ]
  return rootOf(stages.reduce(feed, []))
}
