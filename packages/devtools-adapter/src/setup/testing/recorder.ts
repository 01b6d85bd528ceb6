import { randomBytes } from 'node:crypto'
import { Server, type IncomingMessage, type ServerResponse } from 'node:http'
import { createCore } from '../../core'
import type { Activity, Span } from '../../core/model'
import type { Invocation } from '../../core/tracer'
import { createQueryRules } from '../../features/queries/rules'
import { createQueryTable, type QueryTable } from '../../features/queries/table'
import { createInstaller } from '../../instrumentations/install'
import { addOutgoingHeader } from '../../instrumentations/outgoing-header'
import { createRedactor } from '../../redaction/redactor'
import { frames } from '../../reflection/frames'
import { currentIndex } from '../../reflection/locations/script-index'
import { createSourceMapper } from '../../reflection/source-mapper'
import { disposeAll, type Dispose } from '../../util/dispose'
import { lazy } from '../../util/lazy'
import { createLog } from '../../util/log'
import { patchMethod } from '../../util/patch'
import { pathnameOf } from '../../util/url'
import { findBlindSpot, handOverDrivers } from './drivers'

/** A call to a server in this process takes its capture along in this header, which the app never sees. */
export const HEADER = 'x-kickscope-capture'
export const MAX_SPANS = 100_000

interface OpenCapture {
  id: string
  spans: Set<Span>
  table: QueryTable
  /** These end the requests whose responses have not closed yet. */
  releases: Set<Dispose>
  /** These are the values of the header in supertest's own calls. */
  ownCalls: Set<string>
}

/** One recorder serves all captures of a process. It is installed only while at least one is open. */
export const recorder = lazy(() => {
  const instance = randomBytes(12).toString('hex')
  const redactor = createRedactor([])
  const log = createLog(console, redactor.message)
  const settings = { basePath: '', record: true, bodies: false, actions: false, ignore: [] }
  const core = createCore({
    settings,
    runId: () => 'test',
    instance: () => instance,
    requestTick() {},
    redactor,
    log,
  })
  const { tracer, events } = core
  const open = new Map<string, OpenCapture>()
  const owners = new WeakMap<Activity, OpenCapture>()
  const ownerOf = (span: Span | undefined): OpenCapture | undefined =>
    span?.scope?.activity && owners.get(span.scope.activity)
  let count = 0
  let stop: Dispose | undefined

  function openActivity(owner: OpenCapture, kind: string, name: string): Invocation & { release: Dispose } {
    const invocation = tracer.openOperation({ kind, name, isRoot: true })
    const release = invocation.hold()
    const activity = invocation.step(tracer.current)?.scope?.activity
    if (activity) owners.set(activity, owner)
    return { ...invocation, release }
  }

  function headerValue(): string | undefined {
    const owner = ownerOf(tracer.current())
    const value = owner && `${owner.id}.${++count}`
    if (value && frames().some((frame) => /node_modules[\\/]supertest[\\/]/.test(frame.getFileName() ?? '')))
      owner.ownCalls.add(value)
    return value
  }

  /** Each request is an activity of its own, so that twelve requests with a query each are no N+1. */
  const watchServers = (): Dispose =>
    patchMethod(
      Server.prototype as { emit(event: unknown, ...args: unknown[]): boolean },
      'emit',
      (emit) =>
        function (this: unknown, event, ...args) {
          const work = (): boolean => emit.call(this, event, ...args)
          if (event !== 'request') return work()
          const [req, res] = args as [IncomingMessage, ServerResponse]
          const owner = open.get(String(req.headers[HEADER]).split('.')[0]!)
          delete req.headers[HEADER]
          // A server that one capture has started may also serve a test that captures nothing.
          if (!owner) return tracer.runDetached(work)
          const { step, release } = openActivity(
            owner,
            'request',
            `${req.method} ${pathnameOf(req.url ?? '')}`,
          )
          owner.releases.add(release)
          res.once('close', () => release())
          return step(work)
        },
    )

  const installer = createInstaller(core, log, [
    () => addOutgoingHeader(tracer, { name: HEADER, hosts: [], value: headerValue }),
    watchServers,
  ])
  events.spanEnd.subscribe((span) => {
    const owner = ownerOf(span)
    if (owner && owner.spans.size <= MAX_SPANS) owner.spans.add(span)
    owner?.table.addSpan(span)
  })
  events.timelineEnd.subscribe((activity) => {
    const owner = owners.get(activity)
    // A query that nothing has waited for is still open, and counts too.
    for (const span of activity.timeline?.spans ?? []) owner?.spans.add(span)
    owner?.table.addActivity(activity)
  })
  const scripts = (): ReturnType<typeof currentIndex> => currentIndex(() => {})
  const { mapSite } = createSourceMapper(scripts, () => undefined)

  return {
    mapSite,
    redactor,
    findRules: createQueryRules({
      listRoutes: async () => [],
      mapSite,
      linesOf: (file) => scripts().linesOf(file),
    }),

    async record<Result>(
      work: () => Result,
    ): Promise<{ result: Awaited<Result>; captured: OpenCapture; blindSpot?: string }> {
      const captured: OpenCapture = {
        id: String(++count),
        spans: new Set(),
        table: createQueryTable(),
        releases: new Set(),
        ownCalls: new Set(),
      }
      open.set(captured.id, captured)
      if (!stop) {
        stop = disposeAll(installer.start(), core.start())
        if (process.env.JEST_WORKER_ID) handOverDrivers(installer)
      }
      const { step, release } = openActivity(captured, 'test', 'capture')
      try {
        const result = (await step(work)) as Awaited<Result>
        return { result, captured, blindSpot: findBlindSpot(installer) }
      } finally {
        for (const each of [...captured.releases, release]) each()
        open.delete(captured.id)
        core.store.flush()
        if (open.size === 0) {
          stop?.()
          stop = undefined
        }
      }
    },
  }
})
