import type { RequestDetails, TimelineEvent, TraceActivity, TraceResponse } from '@kickscope/kit'
import { createMemo, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../../context'
import { createJsonMemo } from '../../../store/resource'
import { descendantsOf, mergeTrace } from './merge-trace'

const POLL_MS = 1000
/** Another process writes its run file about once a second, and a job may wait for its turn. */
const SETTLED_AFTER_MS = 3000
const MAX_TIMELINES = 30

interface Loaded {
  trace: TraceResponse
  timelines: [id: string, TimelineEvent[] | undefined][]
}

export interface Trace {
  /** This is `undefined` unless the activity has led to others. */
  merged(): ReturnType<typeof mergeTrace> | undefined
  own(): TraceActivity | undefined
  parent(): TraceActivity | undefined
}

export function useTrace(activity: () => RequestDetails | undefined): Trace {
  const { store } = useDashboard()
  const hasSettled = (): boolean =>
    Date.now() - Date.parse(activity()?.startedAt ?? '') - (activity()?.durationMs ?? 0) > SETTLED_AFTER_MS
  const resource = store
    .viewResource<Loaded | null>({
      async load(client, has) {
        const { id = '', traceId } = activity() ?? {}
        const trace =
          traceId && has('processes') ? await client.trace(traceId).catch(() => undefined) : undefined
        if (!trace) return null
        const timelineOf = async (each: TraceActivity): Promise<Loaded['timelines'][number]> => [
          each.id,
          (await client.activity(each.id).catch(() => undefined))?.timeline,
        ]
        return {
          trace,
          timelines: await Promise.all(descendantsOf(id, trace).slice(0, MAX_TIMELINES).map(timelineOf)),
        }
      },
      immutable: true,
      isFinal: (loaded) => hasSettled() && !loaded?.trace.missing.length,
      pollMs: POLL_MS,
    })
    .use()
  const loaded = createJsonMemo(() => resource.data())
  const find = (id: string | undefined): TraceActivity | undefined =>
    loaded()?.trace.activities.find((each) => each.id === id)
  return {
    merged: createMemo(() => {
      const root = activity()
      const { trace, timelines = [] } = loaded() ?? {}
      const hasOthers = timelines.length > 0 || trace?.missing.some(({ parentId }) => parentId === root?.id)
      return root && trace && hasOthers ? mergeTrace(root, trace, new Map(timelines)) : undefined
    }),
    own: () => find(activity()?.id),
    parent: () => find(find(activity()?.id)?.parentId),
  }
}

export function Cause(props: { trace: Trace }): JSX.Element {
  const { location } = useDashboard()
  return (
    <Show
      when={props.trace.parent()}
      fallback={
        props.trace.own()?.isParentMissing && (
          <p class="text-muted">Its caller sent a trace id, and is missing from what was recorded.</p>
        )
      }
    >
      {(parent) => (
        <p class="text-muted">
          Caused by{' '}
          <a class="link code underline" href={location.hrefWith({ id: parent().id, span: '', spans: '' })}>
            {parent().name}
          </a>{' '}
          in {parent().process}.
        </p>
      )}
    </Show>
  )
}
