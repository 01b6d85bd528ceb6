import type { MemoryFrame, RuntimeSample, StreamFrame } from '@kickscope/kit/protocol'
import type { Core } from '../core'
import type { Sampler } from '../runtime/sampler'
import { createChannel, type Channel } from './channel'
import { startTopicFeed } from './topic-feed'
import { TOPICS } from './topics'

export type Streams = Record<'main' | 'runtime' | 'memory', Channel>

/** The latest sample at once, then a frame for each new one. */
function sampleChannel(sampler: Sampler, toFrame: (sample: RuntimeSample) => object): Channel {
  return createChannel((emit) => ({
    initial: () => sampler.history.slice(-1).map(toFrame),
    stop: sampler.onSample((sample) => emit(toFrame(sample))),
  }))
}

export function createStreams(core: Core): Streams {
  const { sampler, log } = core
  return {
    main: createChannel<StreamFrame>((emit) =>
      startTopicFeed(
        TOPICS.map((create) => create(core)),
        emit,
        log,
      ),
    ),
    runtime: sampleChannel(sampler, (sample) => sample),
    memory: sampleChannel(sampler, (snapshot): MemoryFrame => ({ snapshot, health: sampler.health() })),
  }
}
