import type { StreamFrame } from '@kickscope/kit/protocol'
import type { Feature } from '../contracts/feature'
import type { Log } from '../util/log'
import { createChannel } from './channel'
import { startTopicFeed } from './topic-feed'

/** Serves `/stream`, which carries the topics of all features, in the order of the features. */
export function createStream(features: Feature[], options: { log: Log; appSize(): number }): Feature {
  const channel = createChannel<StreamFrame>((emit) =>
    startTopicFeed(
      features.flatMap((feature) => feature.topics?.() ?? []),
      emit,
      options,
    ),
  )
  return {
    endpoints: [
      {
        path: '/stream',
        method: 'GET',
        async handle({ req, res }) {
          await Promise.all(features.map((feature) => feature.beforeStream?.()))
          channel.open(req, res)
        },
      },
    ],
    start: () => channel.closeAll,
  }
}
