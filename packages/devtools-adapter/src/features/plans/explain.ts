import type { ExplainResponse } from '@kickscope/kit/protocol'
import type { Endpoint } from '../../contracts/feature'
import type { Settings } from '../../contracts/settings'
import type { Core } from '../../core'
import type { PlanSource } from '../../core/kinds/plan-source'
import { maskValues } from '../../redaction/known-values'
import type { Redactor } from '../../redaction/redactor'
import { HttpError, sendJson } from '../../transport/respond'
import { attempt } from '../../util/async'
import { isObject } from '../../util/values'
import { readMongoPlan } from './mongodb'
import { readMysqlPlan } from './mysql'
import { readPostgresPlan } from './postgres'
import { readSqlitePlan } from './sqlite'
import { refusalOf } from './statements'
import { finishPlan } from './tree'

const SERVER_TIMEOUT_MS = 3000
const TIMEOUT_MS = 5000
/** Each plan takes a connection of the database's, so only this many are asked for at once. */
const MAX_PENDING = 2

const READERS = {
  postgres: readPostgresPlan,
  mysql: readMysqlPlan,
  sqlite: readSqlitePlan,
  mongodb: readMongoPlan,
}

export interface ExplainerOptions {
  settings: Pick<Settings, 'actions'>
  core: Pick<Core, 'store' | 'running' | 'tracer'>
  listRouteKeys(): Promise<string[] | undefined>
  redactor: Redactor
}

function textsIn(value: unknown, depth = 0): string[] {
  if (typeof value === 'string' || typeof value === 'number') return [String(value)]
  return isObject(value) && depth < 20
    ? Object.values(value).flatMap((inner) => textsIn(inner, depth + 1))
    : []
}

export function createExplainer({
  settings,
  core,
  listRouteKeys,
  redactor,
}: ExplainerOptions): Endpoint['handle'] {
  let pending = 0

  async function findSource(id: string, spanId: number): Promise<PlanSource> {
    const activity = (await core.running.find(id, listRouteKeys)) ?? (await core.store.find(id))
    if (!activity)
      throw new HttpError(404, "That request is not in the app's memory any more. Send it again.")
    const span = activity.recording?.spans.find(({ event }) => event.id === spanId)
    if (span?.event.kind !== 'query') throw new HttpError(404, 'That request has no query with this id.')
    if (span.planSource) return span.planSource
    throw new HttpError(
      400,
      'This query cannot be explained: it is of a kind that has no plan, its values were too large to keep, or its driver gives no way to its database.',
    )
  }

  async function askDatabase({ database, statement, values, planner }: PlanSource): Promise<ExplainResponse> {
    const timeout = new AbortController()
    const request = { statement, values, timeoutMs: SERVER_TIMEOUT_MS, signal: timeout.signal }
    const outcome = await attempt(() => core.tracer.runUnrecorded(() => planner(request)), TIMEOUT_MS)
    if (outcome.ok) return finishPlan(READERS[database](outcome.value), redactor)
    timeout.abort()
    // An error may quote a value, and a syntax error a stretch of the statement.
    const reason = maskValues(outcome.message.replace(/ near ['"][^]*/, ''), textsIn(values))
    throw new HttpError(503, `The database gave no plan: ${redactor.message(reason)}`)
  }

  return async ({ res, query, params: [id = ''] }) => {
    if (!settings.actions)
      throw new HttpError(403, 'Explain needs the option `actions`, which is on in local development only.')
    const spanId = query.get('span') ?? ''
    if (!/^\d{1,9}$/.test(spanId))
      throw new HttpError(400, "Pass ?span= with the id of a query in the request's timeline.")
    const source = await findSource(id, Number(spanId))
    const refusal = source.database !== 'mongodb' && refusalOf(source.statement, source.database)
    if (refusal) throw new HttpError(400, refusal)
    if (pending >= MAX_PENDING)
      throw new HttpError(429, 'Other plans are being asked for. Try again in a moment.')
    pending++
    sendJson(res, 200, await askDatabase(source).finally(() => pending--))
  }
}
