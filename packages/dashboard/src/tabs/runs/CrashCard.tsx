import { hasFailed } from '@kickscope/kit/endings'
import type { RunInfo } from '@kickscope/kit'
import { formatMoment } from '@kickscope/kit/format'
import { createMemo, createSignal, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { readSetting, writeSetting } from '../../lib/storage'
import { Card } from '../../ui/Card'
import { lazyView } from '../../ui/lazy-view'
import { earlierRequestsData } from '../requests/data'
import { unresolvedCrash } from './crashes'
import { runsData } from './data'

const RunEnd = lazyView(() => import('./RunEnd'))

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
          <RunEnd run={run()} />
        </Card>
      )}
    </Show>
  )
}
