import type { Finding } from '@kickscope/kit'
import { plural } from '@kickscope/kit/format'
import { Index, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { hrefTo } from '../../lib/location'
import { Badge } from '../../ui/Badge'
import { Card } from '../../ui/Card'
import { ScopeBadge } from '../../ui/ScopeBadge'
import { shortLocation, SourceLink } from '../../ui/SourceLink'
import { findingsData } from './data'

const SHOWN_ON_OVERVIEW = 3

export function RuleBadge(props: { finding: Finding }): JSX.Element {
  return (
    <Badge tone={props.finding.severity === 'error' ? 'bad' : 'warn'} class="shrink-0">
      {props.finding.rule}
    </Badge>
  )
}

export function FindingSource(props: { finding: Finding }): JSX.Element {
  return (
    <Show when={props.finding.source}>
      {(source) => (
        <span class="code text-muted wrap-anywhere">
          <SourceLink source={source()}>{shortLocation(source())}</SourceLink>
        </span>
      )}
    </Show>
  )
}

/** The Overview shows this card only when there are findings. */
export function FindingsCard(): JSX.Element {
  const resource = useDashboard().store.resource(findingsData).use()
  const findings = (): Finding[] => resource.data()?.findings ?? []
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
            <ScopeBadge of="process" />
            {all}
          </>
        }
      >
        <ul class="flex flex-col gap-1.5">
          <Index each={findings().slice(0, SHOWN_ON_OVERVIEW)}>
            {(finding) => (
              <li class="flex items-baseline gap-x-3 max-sm:flex-col">
                <span class="shrink-0 sm:w-40">
                  <RuleBadge finding={finding()} />
                </span>
                <a
                  class="min-w-0 rounded-sm wrap-anywhere hover:underline"
                  href={
                    finding().routeKey ? hrefTo('routes', { route: finding().routeKey }) : hrefTo('findings')
                  }
                >
                  {finding().message}
                </a>
                <span class="max-w-full shrink-0 sm:ml-auto">
                  <FindingSource finding={finding()} />
                </span>
              </li>
            )}
          </Index>
        </ul>
      </Card>
    </Show>
  )
}
