import { TIME_PARTS, type RouteDetails, type TimePart } from '@kickscope/kit'
import { formatCount, formatMs, formatPercent, plural, tick } from '@kickscope/kit/format'
import { For, Index, Show, type JSX } from 'solid-js'
import { hrefTo } from '../../../lib/location'
import { MARK_TONES, type Tone } from '../../../ui/Badge'
import { Card } from '../../../ui/Card'

const PARTS: Record<TimePart, { label: string; tone: Tone }> = {
  query: { label: 'Queries', tone: 'warn' },
  cache: { label: 'Cache', tone: 'good' },
  http: { label: 'Outgoing calls', tone: 'info' },
  middleware: { label: 'Middleware', tone: 'neutral' },
  handler: { label: 'Handler', tone: 'accent' },
  other: { label: 'Other', tone: 'neutral' },
}

export function Nothing(props: { text: string }): JSX.Element {
  return <p class="my-auto py-4 text-center text-muted">{props.text}</p>
}

function Bar(props: { label: JSX.Element; share: number; tone: Tone; value: string }): JSX.Element {
  return (
    <li class="grid grid-cols-[6.5rem_1fr_auto] items-center gap-3">
      <span class="tabular-nums">{props.label}</span>
      <span class="h-1.5 rounded-full bg-sunken">
        <span
          class={`block h-full rounded-full bg-current ${MARK_TONES[props.tone]}`}
          style={{ width: props.share > 0 ? `max(6px, ${props.share * 100}%)` : '0' }}
        />
      </span>
      <span class="min-w-16 text-right font-medium tabular-nums">{props.value}</span>
    </li>
  )
}

export function Distribution(props: { buckets: RouteDetails['buckets'] }): JSX.Element {
  const used = (): RouteDetails['buckets'] =>
    props.buckets.slice(
      props.buckets.findIndex(({ count }) => count),
      props.buckets.findLastIndex(({ count }) => count) + 1,
    )
  const labelOf = (upToMs: number | undefined): string =>
    upToMs ? `≤ ${tick(formatMs)(upToMs)}` : `> ${tick(formatMs)(props.buckets.at(-2)?.upToMs)}`
  return (
    <Card metric="distribution">
      <Show when={used().length > 0} fallback={<Nothing text="Nothing has been timed yet." />}>
        <ul class="flex flex-col gap-1">
          <Index each={used()}>
            {(bucket) => (
              <Bar
                label={labelOf(bucket().upToMs)}
                share={bucket().count / Math.max(...used().map(({ count }) => count))}
                tone="accent"
                value={formatCount(bucket().count)}
              />
            )}
          </Index>
        </ul>
      </Show>
    </Card>
  )
}

export function Statuses(props: { details: RouteDetails }): JSX.Element {
  const total = (): number => props.details.statuses.reduce((sum, { count }) => sum + count, 0)
  const filterOf = (status: string): string =>
    /^\d/.test(status) ? `${status[0]}xx` : status === 'ok' ? '' : status
  return (
    <Card title="Statuses">
      <Show when={total() > 0} fallback={<Nothing text="No call yet." />}>
        <ul class="flex flex-col gap-1">
          <Index each={props.details.statuses}>
            {(each) => (
              <Bar
                label={
                  <a
                    class="link inline-block py-0.5"
                    href={hrefTo('requests', { route: props.details.key, status: filterOf(each().status) })}
                  >
                    {each().status}
                  </a>
                }
                share={each().count / total()}
                tone={/^[5f]/.test(each().status) ? 'bad' : each().status.startsWith('4') ? 'warn' : 'good'}
                value={formatCount(each().count)}
              />
            )}
          </Index>
        </ul>
      </Show>
    </Card>
  )
}

export function TimeParts(props: { time: RouteDetails['time'] }): JSX.Element {
  const total = (): number => Object.values(props.time?.partsMs ?? {}).reduce((sum, ms) => sum + ms, 0)
  return (
    <Card metric="timeParts">
      <Show when={props.time} fallback={<Nothing text="No recorded call is stored." />}>
        {(time) => (
          <>
            <ul class="flex flex-col gap-1">
              <For each={TIME_PARTS.filter((part) => time().partsMs[part] > 0)}>
                {(part) => (
                  <Bar
                    {...PARTS[part]}
                    share={time().partsMs[part] / total()}
                    value={formatPercent(time().partsMs[part] / total())}
                  />
                )}
              </For>
            </ul>
            <p class="mt-auto text-caption text-muted">
              Based on {plural(time().entries, 'recorded call')}, {formatMs(total() / time().entries)} on
              average.
            </p>
          </>
        )}
      </Show>
    </Card>
  )
}
