import type { StreamFrame } from '@kickscope/kit/protocol'
import type { Core } from '../core'
import { createChannel, type Channel } from './channel'
import { startTopicFeed } from './topic-feed'
import { TOPICS } from './topics'

export type Streams = Record<'main', Channel>

export function createStreams(core: Core): Streams {
  return {
    main: createChannel<StreamFrame>((emit) =>
      startTopicFeed(
        TOPICS.map((create) => create(core)),
        emit,
        core.log,
      ),
    ),
  }
}
