import type { Finding } from '@kickscope/kit'
import { plural } from '@kickscope/kit/format'
import { Index, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { hrefTo } from '../../lib/location'
import { Badge } from '../../ui/Badge'
import { Card } from '../../ui/Card'
import { Empty, Notice } from '../../ui/Empty'
import { Loaded } from '../../ui/Loaded'
import { shortLocation, SourceLink } from '../../ui/SourceLink'
import { Coverage } from '../../ui/Coverage'
import { findingsData } from './data'

const SHOWN_ON_OVERVIEW = 3

function RuleBadge(props: { finding: Finding }): JSX.Element {
  return (
    <Badge tone={props.finding.severity === 'error' ? 'bad' : 'warn'} class="shrink-0">
      {props.finding.rule}
    </Badge>
  )
}

/** For the Overview. Nothing is shown while nothing is wrong. */
export function FindingsCard(): JSX.Element {
  const slot = useDashboard().store.slot(findingsData).use()
  const findings = (): Finding[] => slot.data()?.findings ?? []
  const all = (
    <a class="link text-caption" href={hrefTo('findings')}>
      {plural(findings().length, 'finding')}, with fixes
    </a>
  )
  return (
    <Show when={findings().length > 0}>
      <Card
        title="Findings"
        aside={
          <>
            <Coverage of="process" />
            {all}
          </>
        }
      >
        <ul class="flex flex-col gap-1.5">
          <Index each={findings().slice(0, SHOWN_ON_OVERVIEW)}>
            {(finding) => (
              <li class="flex items-baseline gap-x-3 max-sm:flex-col">
                <span class="shrink-0 sm:w-36">
                  <RuleBadge finding={finding()} />
                </span>
                <span class="min-w-0 wrap-anywhere">{finding().message}</span>
              </li>
            )}
          </Index>
        </ul>
      </Card>
    </Show>
  )
}

export function FindingsTab(): JSX.Element {
  return (
    <Loaded slot={useDashboard().store.slot(findingsData)}>
      {(data) => (
        <Show
          when={data().findings.length > 0}
          fallback={
            <Empty title="Nothing found" code="DevToolsAdapter({ record: true })">
              Routes, the container, queues, memory and the event loop show none of the known faults. Repeated
              queries are found only while recording.
            </Empty>
          }
        >
          <ul class="card divide-y">
            <Index each={data().findings}>
              {(finding) => (
                <li class="flex flex-col gap-1.5 p-4">
                  <div class="flex flex-wrap items-center justify-between gap-2">
                    <RuleBadge finding={finding()} />
                    <Show when={finding().source}>
                      {(source) => (
                        <span class="code text-muted wrap-anywhere">
                          <SourceLink source={source()}>{shortLocation(source())}</SourceLink>
                        </span>
                      )}
                    </Show>
                  </div>
                  <p class="font-medium wrap-anywhere">{finding().message}</p>
                  <p class="text-muted wrap-anywhere">{finding().fix}</p>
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
