import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { fileNameOf, saveFile } from '../../lib/download'
import { formatMs, formatPercent } from '@kickscope/kit/format'

import { Card } from '../../ui/Card'
import { Notice } from '../../ui/Empty'
import { Pills } from '../../ui/Filters'
import { MetricLabel } from '../../ui/Info'
import type { CpuProfile } from '@kickscope/kit'
import { SourceLink } from '../../ui/SourceLink'
import { FlameGraph } from './FlameGraph'
import { hotFunctions } from './profile'

const LENGTHS = ['2 s', '5 s', '15 s', '60 s']
const DEFAULT_LENGTH = '5 s'
const SHOWN = 12

type Recorded = ReturnType<typeof hotFunctions> & { fileName: string; text: string; profile: CpuProfile }

function Hottest(props: { recorded: Recorded }): JSX.Element {
  return (
    <table class="data-table -mx-4 -mb-2 w-[calc(100%+2rem)]" aria-label="Hottest functions">
      <thead>
        <tr>
          <th>Function</th>
          <th class="number">
            <span class="-mr-1.5">
              <MetricLabel metric="selfTime" />
            </span>
          </th>
          <th class="number w-20 sm:w-32">Share</th>
        </tr>
      </thead>
      <tbody>
        <For each={props.recorded.functions.slice(0, SHOWN)}>
          {({ name, place, source, selfMs }) => (
            <tr>
              <td class="wrap-anywhere">
                <span class="code mr-3" classList={{ 'text-accent': source !== undefined }}>
                  <SourceLink source={source}>{name}</SourceLink>
                </span>
                <span class="text-caption text-muted max-sm:block" title={place}>
                  {place.split('/').slice(-3).join('/')}
                </span>
              </td>
              <td class="number">{formatMs(selfMs)}</td>
              <td class="number">{formatPercent(selfMs / props.recorded.busyMs)}</td>
            </tr>
          )}
        </For>
      </tbody>
    </table>
  )
}

export function ProfileCard(): JSX.Element {
  const { store, location } = useDashboard()
  const action = store.action<Recorded>('profile')
  const seconds = (): number =>
    parseInt(LENGTHS.find((length) => length === location.param('length')) ?? DEFAULT_LENGTH)

  const record = (): Promise<void> =>
    action.run(async (signal) => {
      const response = await store.session.client().profile(seconds(), signal)
      const text = await response.text()
      const profile = JSON.parse(text) as CpuProfile
      return { ...hotFunctions(profile), profile, fileName: fileNameOf(response), text }
    })

  function describe(): string {
    const recorded = action.result()
    if (action.running()) return 'Recording. Use the app meanwhile, so that there is something to see.'
    if (!recorded) return 'Find the functions that the app spends its time in.'
    return `The app was busy for ${formatMs(recorded.busyMs)}. The file opens in the Performance panel of Chrome DevTools.`
  }

  return (
    <Card metric="cpuProfile">
      <div class="flex flex-wrap items-center gap-3">
        <p role="status" class="mr-auto text-muted">
          {describe()}
        </p>
        <Show when={action.result()}>
          {(recorded) => (
            <button class="button" onClick={() => saveFile(recorded().fileName, [recorded().text])}>
              Save .cpuprofile
            </button>
          )}
        </Show>
        <Pills label="Length" param="length" options={LENGTHS} fallback={DEFAULT_LENGTH} />
        <button
          class="button w-20"
          classList={{ 'button-primary': !action.running() }}
          onClick={() => (action.running() ? action.cancel() : record())}
        >
          {action.running() ? 'Cancel' : 'Record'}
        </button>
      </div>
      <Show when={action.error()}>{(error) => <Notice tone="bad">{error().message}</Notice>}</Show>
      <Show when={action.result()}>
        {(recorded) => (
          <>
            <FlameGraph profile={recorded().profile} />
            <Hottest recorded={recorded()} />
          </>
        )}
      </Show>
    </Card>
  )
}
