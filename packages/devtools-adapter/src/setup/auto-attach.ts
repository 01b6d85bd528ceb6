import { basename } from 'node:path'
import type { Source } from '@kickscope/kit/protocol'
import { CHAIN, DEFINED_BY, functionOf } from '../reflection/defined-by'
import { FoundApp, type Host } from '../contracts/host'
import type { Identity } from '../contracts/identity'
import * as nestBoot from '../hosts/nestjs/boot-failure'
import * as nestStandalone from '../hosts/nestjs/standalone'
import type { Log } from '../util/log'
import type { AutoAttach } from '../contracts/register'
import type { Sources } from '../contracts/source'
import type { Tracer } from '../core/tracer'
import * as frameworks from '../hosts/find-framework'
import * as fullStack from '../hosts/full-stack/host'
import * as search from '../hosts/find-app'
import { referencedValues } from '../reflection/references'
import * as awilix from '../sources/awilix'
import * as bullmq from '../sources/bullmq'
import * as jobs from '../sources/bullmq/jobs'
import * as inversify from '../sources/inversify'
import * as tsyringe from '../sources/tsyringe'
import * as typedi from '../sources/typedi'
import * as socketIo from '../sources/websocket/socket-io'
import * as ws from '../sources/websocket/ws'
import { forEachSliced } from '../util/async'
import type { Dispose } from '../util/dispose'
import { lazy } from '../util/lazy'
import { dependenciesOf } from '../util/project'

const MAX_SOURCES = 20
const MAX_QUEUES = 200
const MAX_FUNCTIONS = 300

interface SourceKind {
  recognizes(instance: unknown): boolean
  toSource(instance: object): Source
  /** Libraries use such a container too, so it counts as the app's only if the project depends on this package. */
  onlyWith?: string
}

const containerKinds = (): SourceKind[] => [
  { recognizes: awilix.isAwilixContainer, toSource: awilix.awilixSource },
  { recognizes: inversify.isInversifyContainer, toSource: inversify.inversifySource },
  { recognizes: tsyringe.isTsyringeContainer, toSource: tsyringe.tsyringeSource, onlyWith: 'tsyringe' },
  { recognizes: typedi.isTypediContainer, toSource: typedi.typediSource, onlyWith: 'typedi' },
]

const allKinds = (): SourceKind[] => [
  ...containerKinds(),
  { recognizes: socketIo.isSocketIoServer, toSource: socketIo.socketIoSource },
  { recognizes: ws.isWsServer, toSource: ws.wsSource },
]

/** The ES builds of these cannot be watched as they load, so their containers are searched for in the routes. */
const SEARCHED_FOR = /awilix|inversify/

/** A tool's arguments may hold secrets, so only a first one that is a plain word is shown, as in `knex migrate:latest`. */
function commandName(): string {
  const [, file = 'node', first = ''] = process.argv
  return `${basename(file)} ${/^[a-z]{2,15}(:[a-z]{2,15})?$/.test(first) ? first : ''}`.trim()
}

interface AutoAttachOptions {
  attach(app: object): void
  hosts(): Host[]
  addSource: Sources['add']
  identity: Identity
  beginScript(name: string): void
  /** It is called when a process without a server begins to take jobs. */
  onWorker(): void
  recordCrash(error: unknown, hints?: string[]): void
  tracer: Pick<Tracer, 'log'>
  log: Log
}

export function createAutoAttach({
  attach,
  hosts,
  addSource,
  identity,
  beginScript,
  onWorker,
  recordCrash,
  tracer,
  log,
}: AutoAttachOptions): AutoAttach {
  const dependencies = lazy(() => dependenciesOf(identity.project().folder))
  const added = new Set<object>()
  const hasFramework = new WeakSet<object>()
  let queues: object[] = []
  let removeQueues: Dispose | undefined

  function add(instance: object, kinds: SourceKind[]): void {
    const kind = kinds.find(({ recognizes }) => recognizes(instance))
    if (!kind || added.has(instance) || added.size >= MAX_SOURCES) return
    if (kind.onlyWith && !dependencies().includes(kind.onlyWith)) return
    added.add(instance)
    addSource(kind.toSource(instance))
  }

  /** All queues make one source, because an app may create and close a queue for each job that it adds. */
  function addQueue(queue: object): void {
    if (queues.includes(queue)) return
    const open = [...queues, queue].filter((each) => !Reflect.get(each, 'closing'))
    if (open.length > MAX_QUEUES) return
    if (jobs.isWorker(queue) && hosts().length === 0) onWorker()
    removeQueues?.()
    removeQueues = addSource(bullmq.bullmqSource((queues = open)))
  }

  async function searchRoutes(): Promise<void> {
    const routes = hosts().flatMap((host) => host.routes().routes)
    const functions = routes.flatMap((route) => [...(route[CHAIN] ?? []).map(functionOf), route[DEFINED_BY]])
    await forEachSliced(referencedValues(functions, MAX_FUNCTIONS), (value) => add(value, containerKinds()))
  }

  return {
    server(server) {
      if (frameworks.isHotReloadServer(server)) return
      const isServed = (): boolean => hosts().some((host) => host.isServedBy(server))
      const app = isServed() ? undefined : search.findAppOfServer(server)
      if (app) attach(app)
      // A custom server may hand some of its requests to a full-stack framework.
      const isCustom = isServed()
      const definition = hasFramework.has(server) ? undefined : frameworks.findFramework(server, isCustom)
      if (definition) {
        hasFramework.add(server)
        attach(
          new FoundApp((context) => fullStack.attachFramework({ server, definition, isCustom }, context)),
        )
      }
      // A listener of the app's own may hand on only some requests.
      if (!isServed()) attach(server)
      if (dependencies().some((name) => SEARCHED_FOR.test(name)))
        searchRoutes().catch((error: unknown) => log.failure('The search for containers failed', error))
    },
    script: () => beginScript(identity.entry() || commandName()),
    standaloneNest(container, consumerPrototype) {
      if (added.has(container) || added.size >= MAX_SOURCES) return
      added.add(container)
      addSource(nestStandalone.standaloneSource(container, consumerPrototype))
    },
    crash: (error, nestContainer) =>
      recordCrash(error, nestContainer && nestBoot.describeModules(error, nestContainer)),
    lines: (lines) => lines.forEach((line) => tracer.log(line, { start: line.start })),
    thing: (instance) =>
      bullmq.isQueue(instance) || jobs.isWorker(instance) ? addQueue(instance) : add(instance, allKinds()),
  }
}
