import type { RunInfo } from '@kickscope/kit'
import { formatMoment } from '@kickscope/kit/format'
import { createMemo, createSignal, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { hrefTo } from '../../lib/location'
import { readSetting, writeSetting } from '../../lib/storage'
import { Card } from '../../ui/Card'
import { Failure } from '../../ui/Failure'
import { shortLocation, SourceLink } from '../../ui/SourceLink'
import { earlierRequestsData } from '../requests/data'
import { unresolvedCrash } from './crashes'
import { runsData } from './data'

/** The latest crash stays until it is dismissed or its route has succeeded, however often the app restarts. */
export function CrashCard(): JSX.Element {
  const { store } = useDashboard()
  const runs = store.resource(runsData).use()
  const earlier = store.resource(earlierRequestsData)
  const settingName = (): string => `dismissed-crash:${store.state.meta?.app}`
  const [dismissed, setDismissed] = createSignal(readSetting(settingName()))
  // The requests of earlier runs are needed only if another run has ended since the crash.
  const needsEarlier = createMemo(() => (runs.data()?.findIndex(({ crash }) => crash) ?? -1) > 0)
  createMemo(() => needsEarlier() && earlier.use())

  const crashed = createMemo((): RunInfo | undefined => {
    const history = needsEarlier() ? earlier.data() : runs.data()
    const run = unresolvedCrash(history ?? [], store.state.routeLatency)
    return run?.id === dismissed() ? undefined : run
  })

  return (
    <Show when={crashed()?.crash}>
      {(crash) => (
        <Card
          title={needsEarlier() ? 'An earlier run crashed' : 'The last run crashed'}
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
          <Failure error={{ ...crash(), stack: [] }} />
          <p class="code flex flex-wrap gap-x-4">
            <Show when={crash().source}>
              {(source) => <SourceLink source={source()}>{shortLocation(source())}</SourceLink>}
            </Show>
            <Show when={crash().requestId}>
              <a class="link" href={hrefTo('requests', { id: crash().requestId })}>
                in {crash().routeKey}
              </a>
            </Show>
          </p>
          <details>
            <summary class="text-caption text-muted">Stack</summary>
            <pre class="code mt-2 whitespace-pre-wrap wrap-anywhere">{crash().stack}</pre>
          </details>
        </Card>
      )}
    </Show>
  )
}
