import {
  PROTOCOL_VERSION,
  type Engine,
  type MemoryFrame,
  type RuntimeResponse,
  type RuntimeSample,
} from '@kickscope/kit/protocol'
import type { Endpoint, Feature, Topic } from '../../contracts/feature'
import type { Log } from '../../util/log'
import { perInstance } from '../../contracts/scrape'
import type { CoreEvents } from '../../core/events'
import type { Settings } from '../../contracts/settings'
import { createChannel, type Channel } from '../../transport/channel'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { HttpError } from '../../transport/respond'
import { v8 } from '../../util/builtins'
import { disposeAll } from '../../util/dispose'
import { diagnosticEndpoints } from './diagnostic-endpoints'
import { PROCESS_METRICS } from './metrics'
import type { FindSlowActivities } from './rules'
import * as rules from './rules'
import { createSampler, type Sampler } from './sampler'
import { compileMsOf } from '../../core/compile-time'
import type { MapSite } from '../../reflection/call-site'
import { hotCode } from '../../reflection/hot-code'

interface RuntimeOptions {
  settings: Settings['runtime']
  allowsActions: boolean
  events: Pick<CoreEvents, 'open' | 'ownPause' | 'activities'>
  findSlowActivities: FindSlowActivities
  /** This estimates the memory that Kickscope's own recordings take. */
  ownBytes(): number
  engine(): Engine | undefined
  mapSite: MapSite
  /** The time is in epoch milliseconds. */
  firstRequestAt(): number | undefined
  log: Log
}

/** Creates a channel that sends the latest sample at once, and then a frame for each new one. */
function sampleChannel(sampler: Sampler, toFrame: (sample: RuntimeSample) => object): Channel {
  return createChannel((emit) => ({
    initial: () => sampler.history.slice(-1).map(toFrame),
    stop: sampler.onSample((sample) => emit(toFrame(sample))),
  }))
}

function runtimeTopic(sampler: Sampler): Topic {
  let sent = sampler.history.at(-1)
  return {
    next() {
      sampler.wake()
      const { history } = sampler
      if (history.at(-1) === sent) return undefined
      const samples = history.slice(sent ? history.lastIndexOf(sent) + 1 : 0)
      sent = history.at(-1)
      return { type: 'runtime', samples, health: sampler.health() }
    },
  }
}

/** A process that runs out of memory cannot say so, so its run's file has the last reading of a heap this full. */
const NOTABLE_HEAP_SHARE = 0.5

function createHeapWriter(): Feature['persist'] {
  let wasNotable = false
  return (write) => {
    const { used_heap_size: used, heap_size_limit: limit } = v8().getHeapStatistics()
    const isNotable = used >= NOTABLE_HEAP_SHARE * limit
    if (isNotable || wasNotable) write('heap', '', isNotable ? { used, limit } : null)
    wasNotable = isNotable
  }
}

export function runtimeFeature({
  settings,
  allowsActions,
  firstRequestAt,
  events,
  findSlowActivities,
  ownBytes,
  engine,
  mapSite,
  log,
}: RuntimeOptions): Feature & Pick<Sampler, 'history'> {
  const { enabled } = settings
  const sampler = createSampler({ ...settings, ownBytes, onActivity: events.open.subscribe, log })
  const samples = sampleChannel(sampler, (sample) => sample)
  const memory = sampleChannel(sampler, (snapshot): MemoryFrame => ({ snapshot, health: sampler.health() }))

  function requireSampler(): void {
    if (!enabled)
      throw new HttpError(404, 'The runtime sampler is off. Remove `runtime: {enabled: false}` to see this.')
  }

  async function read(): Promise<RuntimeResponse> {
    requireSampler()
    sampler.wake()
    const { version: nodeVersion, pid, platform, arch } = process
    const latest = await sampler.latest()
    return {
      protocolVersion: PROTOCOL_VERSION,
      process: { nodeVersion, pid, platform, arch, runtime: engine() },
      latest,
      history: [...sampler.history],
      health: sampler.health(),
    }
  }

  const streamOf = (path: string, channel: Channel): Endpoint => ({
    path,
    method: 'GET',
    handle({ req, res }) {
      requireSampler()
      channel.open(req, res)
    },
  })

  events.ownPause.subscribe(sampler.noteOwnPause)
  events.activities.subscribe((batch) => {
    if (hotCode() && batch.some((activity) => compileMsOf(activity) > 0)) sampler.noteCompile()
  })
  return {
    history: sampler.history,
    capability: () => enabled && 'runtime',
    endpoints: [
      jsonEndpoint('/runtime', read),
      streamOf('/runtime/stream', samples),
      streamOf('/memory/stream', memory),
      ...diagnosticEndpoints(sampler.noteOwnPause, mapSite, allowsActions),
    ],
    persist: enabled ? createHeapWriter() : undefined,
    topics: () => [runtimeTopic(sampler)],
    rules: () => (enabled ? rules.runtimeFindings(sampler, firstRequestAt(), findSlowActivities) : []),
    metrics: (scrape) => perInstance(scrape, PROCESS_METRICS),
    start: () => disposeAll(...(enabled ? [sampler.start()] : []), samples.closeAll, memory.closeAll),
  }
}
