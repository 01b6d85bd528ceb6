import type { Ending, RunInfo } from '@kickscope/kit'
import { describeEnding, describeHeap } from '@kickscope/kit/endings'
import { formatMoment, formatMs } from '@kickscope/kit/format'
import { createMemo, createSignal, For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { hrefTo } from '../../lib/location'
import { readSetting, writeSetting } from '../../lib/storage'
import { Card } from '../../ui/Card'
import { Notice } from '../../ui/Empty'
import { Failure } from '../../ui/Failure'
import { shortLocation, SourceLink } from '../../ui/SourceLink'
import { earlierRequestsData } from '../requests/data'
import { WaitingFor } from '../requests/WaitingFor'
import { hasFailed, unresolvedCrash } from './crashes'
import { runsData } from './data'

function Place(props: { of: Pick<Ending, 'source' | 'requestId' | 'routeKey'> }): JSX.Element {
  return (
    <p class="code flex flex-wrap gap-x-4 empty:hidden">
      <Show when={props.of.source}>
        {(source) => <SourceLink source={source()}>{shortLocation(source())}</SourceLink>}
      </Show>
      <Show when={props.of.requestId}>
        <a class="link" href={hrefTo('requests', { id: props.of.requestId })}>
          in {props.of.routeKey}
        </a>
      </Show>
    </p>
  )
}

function Interrupted(props: { run: RunInfo }): JSX.Element {
  return (
    <Show when={props.run.interrupted}>
      <div>
        <p class="text-caption text-muted">
          {props.run.ending?.how === 'killed'
            ? 'Running at its last write to the history'
            : 'Still running then'}
        </p>
        <ul>
          <For each={props.run.interrupted}>
            {(request) => (
              <li class="truncate py-0.5">
                <a class="link code" href={hrefTo('requests', { id: request.id })}>
                  {request.method} {request.url}
                </a>{' '}
                <span class="text-muted">
                  for {formatMs(request.runningMs)}. <WaitingFor request={request} />
                </span>
              </li>
            )}
          </For>
        </ul>
      </div>
    </Show>
  )
}

/** The latest crash stays until it is dismissed or its route has succeeded, however often the app restarts. */
export function CrashCard(): JSX.Element {
  const { store } = useDashboard()
  const runs = store.resource(runsData).use()
  const earlier = store.resource(earlierRequestsData)
  const settingName = (): string => `dismissed-crash:${store.state.meta?.app}`
  const [dismissed, setDismissed] = createSignal(readSetting(settingName()))
  // The requests of earlier runs are needed only if another run has ended since the crash.
  const needsEarlier = createMemo(() => (runs.data()?.findIndex(hasFailed) ?? -1) > 0)
  createMemo(() => needsEarlier() && earlier.use())

  const crashed = createMemo((): RunInfo | undefined => {
    const history = needsEarlier() ? earlier.data() : runs.data()
    const run = unresolvedCrash(history ?? [], store.state.routeLatency)
    return run?.id === dismissed() ? undefined : run
  })

  return (
    <Show when={crashed()}>
      {(run) => (
        <Card
          title={`${needsEarlier() ? 'An earlier run' : 'The last run'} ${run().crash ? 'crashed' : 'ended abruptly'}`}
          aside={
            <>
              <span class="text-caption text-muted">
                {formatMoment(Date.parse(crashed()?.endedAt ?? ''))}
              </span>
              <button
                class="link py-1 text-caption"
                onClick={() => writeSetting(settingName(), setDismissed(crashed()!.id))}
              >
                Dismiss
              </button>
            </>
          }
        >
          <Show when={run().crash}>
            {(crash) => (
              <>
                <Failure error={{ ...crash(), stack: [] }} />
                <Place of={crash()} />
                <details>
                  <summary class="text-caption text-muted">Stack</summary>
                  <pre class="code mt-2 whitespace-pre-wrap wrap-anywhere">{crash().stack}</pre>
                </details>
              </>
            )}
          </Show>
          <Show when={run().ending}>
            {(ending) => (
              <>
                <Notice tone="bad">
                  The process {describeEnding(ending())}. {ending().heap && describeHeap(ending().heap!)}
                </Notice>
                <Place of={ending()} />
              </>
            )}
          </Show>
          <Interrupted run={run()} />
        </Card>
      )}
    </Show>
  )
}
