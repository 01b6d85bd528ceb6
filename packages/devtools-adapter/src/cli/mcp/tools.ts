import type { AllocationsResponse, RouteLatency, RunningRequest } from '@kickscope/kit'
import { formatQueryRange, hasFailed, keyOf, operationKey } from '@kickscope/kit/format'
import { z } from 'zod'
import type { Project } from '../project'
import { detailRows, errorRow, requestRow, runningRow, statsRow, timelineRows } from './rows'
import { changesOf, crashRows, processRows } from './runs'
import { contentRows, modelRow } from './spans'
import type { Subject } from './subject'
import { traceRows } from './traces'

/** A request that has run for longer than this is listed without being asked for. */
const NOTABLE_MS = 1000

export interface Tool<Shape extends z.ZodRawShape = z.ZodRawShape> {
  description: string
  input: Shape
  rows(subject: Subject, args: z.infer<z.ZodObject<Shape>>, project: Project): Promise<object[]>
}

const tool = <Shape extends z.ZodRawShape>(definition: Tool<Shape>): Tool => definition as unknown as Tool

const text = (description: string): z.ZodOptional<z.ZodString> => z.string().optional().describe(description)

const contains = (query: string | undefined, ...texts: (string | undefined)[]): boolean =>
  texts
    .join(' ')
    .toLowerCase()
    .includes(query?.toLowerCase() ?? '')

async function routeRows(
  subject: Subject,
  { place }: Project,
): Promise<({ route: string; p95Ms?: number } & object)[]> {
  const [routes, { routeLatency }, { operations, idle }, { queriesByRoute }] = await Promise.all([
    subject.routes(),
    subject.get('/metrics'),
    subject.get('/operations'),
    subject.get('/requests'),
  ])
  const stats: Record<string, RouteLatency> = { ...routeLatency }
  for (const each of operations)
    stats[operationKey(each)] = { ...each, serverErrors: each.errors, clientErrors: 0 }
  const defined = new Map<string, object>([
    ...routes.map((each): [string, object] => [
      keyOf(each),
      {
        handler: [each.controller, each.handler].filter(Boolean).join('.'),
        at: place(each.source),
        middleware: each.middleware?.map((name) =>
          each.maySkip?.includes(name) ? `${name} (may skip)` : name,
        ),
        metadata: each.metadata,
      },
    ]),
    ...[...operations, ...idle].map((each): [string, object] => [
      operationKey(each),
      { at: place(each.source) },
    ]),
  ])
  return [...new Set([...defined.keys(), ...Object.keys(stats)])].map((route) => ({
    route,
    ...statsRow(stats[route]),
    queries: queriesByRoute[route]?.max ? formatQueryRange(queriesByRoute[route]) : undefined,
    ...defined.get(route),
  }))
}

const slowestFirst = <Row extends { p95Ms?: number }>(rows: Row[]): Row[] =>
  rows.toSorted((a, b) => (b.p95Ms ?? -1) - (a.p95Ms ?? -1))

/** An app of an earlier release would ignore `state`, and list the requests that have ended. */
async function listRunning({ client }: Subject): Promise<RunningRequest[]> {
  const isKnown = client && (await client.get('/meta')).capabilities.includes('running')
  return isKnown ? (await client.running()).requests : []
}

/** An app of an earlier release has no `/models`. */
async function modelRows({ client, get }: Subject): Promise<object[]> {
  const isKnown = !client || (await client.get('/meta')).capabilities.includes('models')
  return isKnown ? (await get('/models')).models.slice(0, 5).map(modelRow) : []
}

/** These are all the tools but `list_apps`, which is about no single run. */
export const TOOLS: Record<string, Tool> = {
  get_overview: tool({
    description:
      'Start here. Health, a crash, faults such as hanging requests, N+1 queries and unreachable routes, the commonest errors, what the last restart changed, the slowest routes, and calls to language models.',
    input: {},
    async rows(subject, _args, project) {
      const { client } = subject
      const [metrics, { errorGroups }, health, found, { changes }, crashes, routes, models] =
        await Promise.all([
          subject.get('/metrics'),
          subject.get('/requests'),
          client?.get('/health'),
          client?.get('/findings'),
          changesOf(subject),
          crashRows(project, subject),
          routeRows(subject, project),
          modelRows(subject),
        ])
      const { requests, serverErrors: failed, clientErrors: refused, uptimeSeconds } = metrics
      return [
        {
          app: subject.app,
          health: health?.status,
          reasons: health?.reasons,
          requests,
          failed,
          refused,
          uptimeSeconds,
          distinctErrors: errorGroups.length,
        },
        ...crashes,
        ...(await processRows(project, subject)),
        ...errorGroups
          .toSorted((a, b) => b.count - a.count)
          .slice(0, 5)
          .map((group) => errorRow(project.place, group)),
        ...(found?.findings ?? []).map(({ rule, severity, message, fix, source, requestId }) => ({
          finding: rule,
          severity,
          message,
          at: project.place(source),
          fix,
          requestId,
        })),
        ...changes.slice(0, 10).map(({ subject: changed, text: how }) => ({ changed, how })),
        ...slowestFirst(routes)
          .filter(({ p95Ms }) => p95Ms !== undefined)
          .slice(0, 5)
          .map((row) => ({ ...row, middleware: undefined, metadata: undefined })),
        ...models,
      ]
    },
  }),

  list_errors: tool({
    description:
      'Crashes and thrown errors, latest first, each with the line that threw and a request to look into.',
    input: {},
    rows: async (subject, _args, project) => [
      ...(await crashRows(project, subject)),
      ...(await subject.get('/requests')).errorGroups.map((group) => errorRow(project.place, group)),
    ],
  }),

  list_requests: tool({
    description:
      'Recent, failed and slow requests, and jobs and other operations. Those that have run for over a second and not ended come first, with what they wait for.',
    input: {
      q: text('Part of the method, URL, route or operation'),
      status: z
        .union([z.number(), z.string()])
        .optional()
        .describe('A code, 2xx to 5xx, "failed", or "running" for all that have not ended'),
      minMs: z.number().optional(),
      sort: z.enum(['latest', 'slowest']).optional(),
    },
    async rows(subject, { q, status, minMs = 0, sort }, { place }) {
      if (status !== undefined && !/^([1-5](\d\d|xx)|failed|running)$/.test(String(status)))
        throw new Error('"status" takes a code such as 404, a class such as 5xx, "failed" or "running".')
      const fits = (each: Omit<RunningRequest, 'runningMs'>, ms: number): boolean =>
        ms >= minMs &&
        contains(q, each.method, each.url, each.routeKey, ...(each.operations ?? []).map(operationKey))
      const running = (!status || status === 'running' ? await listRunning(subject) : [])
        .filter(
          (each) =>
            fits(each, each.runningMs) && (status || (each.runningMs > NOTABLE_MS && !each.streaming)),
        )
        .map((each) => runningRow(place, each))
      const ended = (await subject.get('/requests', { kind: 'all' })).requests
        .filter((each) => fits(each, each.durationMs))
        .filter(
          (each) =>
            !status ||
            [String(each.status), `${Math.floor(each.status / 100)}xx`, hasFailed(each) && 'failed'].includes(
              String(status),
            ),
        )
        .sort((a, b) => (sort === 'slowest' ? b.durationMs - a.durationMs : 0))
      return [...running, ...ended.map(requestRow)]
    },
  }),

  get_request: tool({
    description:
      'One request, ended or still running: its error with its stack and variables, its queries, calls, logs and middleware with their times and lines, the rest of its trace in other processes, then bodies and headers. With spanId, one span in full: the plan and first rows of a query, the bodies of an outgoing call, the prompt and answer of a model, or a mail.',
    input: {
      id: z.string().describe('From list_requests, list_errors or search_logs'),
      spanId: z.number().int().min(0).optional().describe("From this request's rows"),
    },
    async rows(subject, { id, spanId }, project) {
      const { place } = project
      const request = await subject.request(id)
      if (!request) throw new Error('That request is not kept. list_requests lists those that are.')
      if (spanId === undefined) return detailRows(place, request, await traceRows(subject, project, request))
      const event = request.timeline?.find((each) => each.id === spanId)
      if (!event) throw new Error('That request has no such span. Call get_request without spanId.')
      return [...timelineRows(place, [event]), ...(await contentRows(subject, id, event))]
    },
  }),

  list_routes: tool({
    description:
      'Routes and operations, slowest first, with their handler, line, middleware, calls and queries.',
    input: { q: text('Part of the route, handler, file or middleware') },
    rows: async (subject, { q }, project) =>
      slowestFirst(await routeRows(subject, project)).filter((row) =>
        contains(q, ...Object.values(row).map(String)),
      ),
  }),

  get_provider: tool({
    description:
      'A provider of the DI container: its line, scope, what it needs and what needs it. Without an exact token, those that match.',
    input: { token: text('Its token, or a part of it') },
    async rows(subject, { token: wanted }, { place }) {
      const all = await subject.providers()
      const matching = all.filter(({ token }) => contains(wanted, token))
      const exact =
        matching.find(({ token }) => token === wanted) ?? (matching.length === 1 ? matching[0] : undefined)
      if (!exact) return matching.map(({ token, scope, source }) => ({ token, scope, at: place(source) }))
      const { source, dependencies, ...rest } = exact
      const needers = all.filter((each) => each.dependencies?.includes(exact.token))
      return [
        { ...rest, firstResolvedAt: undefined, lastResolvedAt: undefined, at: place(source) },
        ...(dependencies ?? []).map((needs) => ({
          needs,
          at: place(all.find(({ token }) => token === needs)?.source),
        })),
        ...needers.map((each) => ({ neededBy: each.token, at: place(each.source) })),
      ]
    },
  }),

  list_queries: tool({
    description: 'Database statements by total time, with the line that asked and the routes that ran them.',
    input: { q: text('Part of the statement or route') },
    rows: async (subject, { q }, { place }) =>
      (await subject.get('/queries')).queries
        .filter(({ statement, routes }) => contains(q, statement, ...routes))
        .map(({ statement, source, count, errors, totalMs, maxMs, routes }) => ({
          statement,
          at: place(source),
          count,
          errors: errors || undefined,
          totalMs,
          maxMs,
          routes,
        })),
  }),

  search_logs: tool({
    description: 'Log lines, latest first, each with its request.',
    input: { q: text('Part of the message or its fields'), level: text('Such as error or warn') },
    rows: async (subject, { q = '', level = '' }) =>
      (await subject.get('/logs', { q, level })).logs.map((line) => ({ ...line, id: undefined })),
  }),

  find_leak: tool({
    description:
      "Samples the running app's allocations, collects garbage, and lists its functions by the bytes that are still alive. The app must do its work meanwhile.",
    input: { seconds: z.number().min(1).max(30).optional().describe('Default: 10') },
    async rows({ client }, { seconds = 10 }, { place }) {
      if (!client) throw new Error('That needs a running app.')
      const response = await client.post(
        `/memory/allocations?seconds=${seconds}`,
        AbortSignal.timeout(55_000),
      )
      const { sites, otherBytes } = (await response.json()) as AllocationsResponse
      return [...sites.map(({ name, bytes, source }) => ({ name, bytes, at: place(source) })), { otherBytes }]
    },
  }),

  compare_runs: tool({
    description:
      'What a restart changed: routes that now fail, make more queries or are surely slower, and routes and providers added or gone. Only routes that were called in both runs can be compared.',
    input: { baseline: text('An earlier run. Default: for each route, the latest in which it was called') },
    async rows(subject, { baseline }, project) {
      const { changes } = await changesOf(subject, baseline)
      const places = new Map(
        (await subject.routes()).map((each) => [keyOf(each), project.place(each.source)]),
      )
      return changes.map(({ kind, subject: changed, text: how, since }) => ({
        changed,
        kind,
        how,
        at: places.get(changed),
        since,
      }))
    },
  }),
}
