import { Index, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { hrefTo } from '../../lib/location'
import { Empty, Notice } from '../../ui/Empty'
import { Loaded } from '../../ui/Loaded'

import { findingsData } from './data'
import { FindingSource, RuleBadge } from './FindingsCard'

export default function FindingsTab(): JSX.Element {
  return (
    <Loaded resource={useDashboard().store.resource(findingsData)}>
      {(data) => (
        <Show
          when={data().findings.length > 0}
          fallback={
            <Empty title="Nothing found">
              No rule has found a fault in the routes, queries, container, queues, memory or event loop.
              Queries are checked only while recording is on. Thrown errors are not findings, and are listed
              in{' '}
              <a class="link underline" href={hrefTo('requests')}>
                Requests
              </a>
              .
            </Empty>
          }
        >
          <ul class="card divide-y">
            <Index each={data().findings}>
              {(finding) => (
                <li class="flex flex-col gap-1.5 p-4">
                  <div class="flex flex-wrap items-center justify-between gap-2">
                    <RuleBadge finding={finding()} />
                    <FindingSource finding={finding()} />
                  </div>
                  <p class="font-medium wrap-anywhere">{finding().message}</p>
                  <p class="text-muted wrap-anywhere">{finding().fix}</p>
                  <Show when={finding().requestId}>
                    {(id) => (
                      <a class="link self-start" href={hrefTo('requests', { id: id() })}>
                        Open the request
                      </a>
                    )}
                  </Show>
                  <Show when={finding().rule === 'memory-growth'}>
                    <a class="link self-start" href={hrefTo('memory')}>
                      Find the leak
                    </a>
                  </Show>
                  <Show when={finding().routeKey}>
                    {(key) => (
                      <a class="link self-start wrap-anywhere" href={hrefTo('routes', { route: key() })}>
                        Open {key()}
                      </a>
                    )}
                  </Show>
                </li>
              )}
            </Index>
          </ul>
          <Show when={data().truncated}>
            <Notice>The list is truncated: a rule has more findings than are shown.</Notice>
          </Show>
        </Show>
      )}
    </Loaded>
  )
}
