import type { ActivityStore } from '@kickscope/kit/activity-store'
import type { CallCount } from '@kickscope/kit/protocol'
import type { Endpoint, Feature } from '../../contracts/feature'
import type { CoreEvents } from '../../core/events'
import type { Span } from '../../core/model'
import { jsonEndpoint } from '../../transport/json-endpoint'
import type { Log } from '../../util/log'
import type { Asker, OwnProcess } from './project'
import * as project from './project'
import * as runView from './run-view'

const MAX_TARGETS = 50
const MAX_TARGET_LENGTH = 200

interface ProcessesOptions {
  /** Processes find each other through their run files, so this needs the history. */
  enabled: boolean
  events: Pick<CoreEvents, 'spanEnd' | 'timelineEnd' | 'jobAdded'>
  own(): OwnProcess
  store: ActivityStore
  log: Log
}

export interface Processes extends Feature {
  onListening(url: string | undefined): void
  /** Returns the endpoints of the dashboard under `/processes/<run>`. */
  endpointsOfRun(run: string): Endpoint[]
}

const queueOf = (jobId: string): string => jobId.slice(0, jobId.indexOf(':'))

/** This feature lists the project's processes with what each one calls, and follows traces through them. */
export function processesFeature({ enabled, events, own, store, log }: ProcessesOptions): Processes {
  const calls = new Map<string, CallCount>()
  let url: string | undefined
  let hasChanged = false

  function count(kind: CallCount['kind'], name = ''): void {
    const target = name.slice(0, MAX_TARGET_LENGTH)
    const known = calls.get(kind + target) ?? { kind, target, count: 0 }
    if (known.count++ === 0 && calls.size < MAX_TARGETS) calls.set(kind + target, known)
    hasChanged = true
  }

  function countSpan({ fields: { kind, name, hit } }: Span): void {
    if (kind === 'query') count('database')
    else if (kind === 'cache') count('cache')
    else if (kind === 'http' && !hit)
      count('http', /https?:\/\/[^/?]*/.exec(name)?.[0].replace(/\/\/.*@/, '//'))
  }

  if (enabled) {
    events.spanEnd.subscribe(countSpan)
    events.timelineEnd.subscribe(({ trace }) => trace?.jobId && count('worker', queueOf(trace.jobId)))
    events.jobAdded.subscribe((jobId) => count('queue', queueOf(jobId)))
  }

  const describe = (): Asker => ({ ...own(), url, calls: [...calls.values()], store, readsFiles: enabled })

  return {
    capability: () => enabled && 'processes',
    endpoints: [
      jsonEndpoint('/processes', () => project.readProcesses(describe())),
      { path: '/traces/:id', method: 'GET', handle: (request) => project.sendTrace(request, describe()) },
    ],
    endpointsOfRun: (run) => (enabled ? runView.endpointsOfRun(run, describe(), log) : []),
    onListening(address) {
      url = address
      hasChanged = true
    },
    persist(write) {
      if (hasChanged) write('process', '', { url, calls: [...calls.values()] })
      hasChanged = false
    },
  }
}
