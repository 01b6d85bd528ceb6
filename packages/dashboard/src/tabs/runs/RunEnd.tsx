import type { Ending, RunInfo } from '@kickscope/kit'
import { describeEnding, describeHeap } from '@kickscope/kit/endings'
import { formatMs } from '@kickscope/kit/format'
import { For, Show, type JSX } from 'solid-js'
import { hrefTo } from '../../lib/location'
import { Notice } from '../../ui/Empty'
import { Failure } from '../../ui/Failure'
import { shortLocation, SourceLink } from '../../ui/SourceLink'
import { WaitingFor } from '../requests/WaitingFor'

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

/** This says how a run ended, and what it was doing then. */
export default function RunEnd(props: { run: RunInfo }): JSX.Element {
  return (
    <>
      <Show when={props.run.crash}>
        {(crash) => (
          <>
            <Failure error={{ ...crash(), stack: [] }} />
            <ul class="list-inside list-disc empty:hidden">
              <For each={crash().hints}>{(hint) => <li>{hint}</li>}</For>
            </ul>
            <Place of={crash()} />
            <details>
              <summary class="text-caption text-muted">Stack</summary>
              <pre class="code mt-2 whitespace-pre-wrap wrap-anywhere">{crash().stack}</pre>
            </details>
          </>
        )}
      </Show>
      <Show when={props.run.ending}>
        {(ending) => (
          <>
            <Notice tone="bad">
              The process {describeEnding(ending())}. {ending().heap && describeHeap(ending().heap!)}
            </Notice>
            <Place of={ending()} />
          </>
        )}
      </Show>
      <Interrupted run={props.run} />
    </>
  )
}
