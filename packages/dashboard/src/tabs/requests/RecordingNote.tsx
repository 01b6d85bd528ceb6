import type { RecordingState } from '@kickscope/kit'
import { Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { hrefTo } from '../../lib/location'
import { Notice } from '../../ui/Empty'
import { Info } from '../../ui/Info'

/** Naming the libraries that were found helps the user to understand an empty timeline. */
export function Drivers(props: { drivers: string[] }): JSX.Element {
  return (
    <span class="flex items-center text-caption text-muted">
      {props.drivers.length > 0 ? `Seen: ${props.drivers.join(', ')}` : 'No driver or logger found'}
      <Info metric="drivers" />
    </span>
  )
}

export function UnreachedNote(props: { state: RecordingState }): JSX.Element {
  return (
    <>
      <Show when={props.state.unreached}>
        {(names) => (
          <Notice>
            The calls of {names().join(', ')} are not recorded, because Kickscope does not know how that
            version works. Timelines and counts leave them out.
          </Notice>
        )}
      </Show>
      <Show when={props.state.unseen}>
        {(unseen) => (
          <details class="text-caption text-muted">
            <summary class="cursor-pointer py-1">
              In package.json, but not seen in the app so far: {unseen().packages.join(', ')}
            </summary>
            <p class="wrap-anywhere">
              That is fine for a library that the app has not used yet. If it has, timelines and counts leave
              its calls out, most likely because it is bundled or loaded by Jest. {unseen().remedy}
            </p>
          </details>
        )}
      </Show>
    </>
  )
}

/** This note explains why no new rows arrive. */
export function RecordingNote(props: { state: RecordingState }): JSX.Element {
  const { store } = useDashboard()
  return (
    <Show
      when={!props.state.recording && !store.has('run-file')}
      fallback={<UnreachedNote state={props.state} />}
    >
      <Notice>
        {props.state.paused
          ? 'Recording is paused under load, and resumes when traffic is lighter.'
          : 'Recording is off.'}{' '}
        <a class="link underline" href={hrefTo('requests')}>
          Turn it on in Requests
        </a>
      </Notice>
    </Show>
  )
}
