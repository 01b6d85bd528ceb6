import type { Registration } from '@kickscope/kit'
import ArrowLeft from 'lucide-solid/icons/arrow-left'
import { Show, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { dependentsOf } from '../lib/providers'
import { Badge } from '../ui/Badge'
import { Loaded } from '../ui/Loaded'
import { Modal } from '../ui/Modal'
import { KindBadge, ResolveStats, StatusBadge, TokenChips } from './ProviderParts'
import { shortLocation, SourceLink } from '../ui/SourceLink'
import { containerData } from '../tabs/container/data'
import { hrefTo } from '../lib/location'

const MAX_TRAIL = 50

function Details(props: { all: Registration[]; token: string; onOpen(token: string): void }): JSX.Element {
  return (
    <Show
      when={props.all.find(({ token }) => token === props.token)}
      fallback={<p class="text-muted">The container has no such token.</p>}
    >
      {(provider) => (
        <>
          <div class="-mt-3 flex flex-wrap items-center gap-1.5">
            <KindBadge kind={provider().kind} />
            <Badge>{provider().scope}</Badge>
            <StatusBadge provider={provider()} />
            <Show when={provider().module}>
              <span class="ml-1 text-caption text-muted wrap-anywhere">in {provider().module}</span>
            </Show>
            <Show when={provider().library}>
              <span class="ml-auto text-caption text-muted wrap-anywhere">{provider().library}</span>
            </Show>
            <Show when={provider().source}>
              {(source) => (
                <span class="ml-auto text-caption text-muted wrap-anywhere">
                  <SourceLink source={source()}>{shortLocation(source())}</SourceLink>
                </span>
              )}
            </Show>
          </div>
          <TokenChips label="Dependencies" tokens={provider().dependencies} onOpen={props.onOpen} />
          <TokenChips
            label="Dependents"
            tokens={dependentsOf(props.all, props.token)}
            onOpen={props.onOpen}
          />
          <div class="border-t pt-4">
            <ResolveStats provider={provider()} />
          </div>
          <a class="link self-start" href={hrefTo('graph', { focus: props.token })}>
            Show in the graph
          </a>
        </>
      )}
    </Show>
  )
}

/** The modal is open while the URL has `detail`. That parameter repeats for each token that was visited. */
export default function DetailModal(): JSX.Element {
  const { store, location } = useDashboard()
  const trail = (): string[] => location.params('detail')

  function show(tokens: string[]): void {
    location.update({ detail: tokens.slice(-MAX_TRAIL) })
    // The button that had the focus was removed with the previous token.
    document.querySelector<HTMLElement>('dialog[open] h2')?.focus()
  }

  return (
    <Show when={store.state.meta && trail().at(-1)}>
      {(token) => (
        <Modal
          title={<span class="font-mono">{token()}</span>}
          onClose={() => location.update({ detail: [] })}
          leading={
            <Show when={trail().length > 1}>
              <button class="button button-icon" aria-label="Back" onClick={() => show(trail().slice(0, -1))}>
                <ArrowLeft size={16} />
              </button>
            </Show>
          }
        >
          <Loaded resource={store.resource(containerData)}>
            {(data) => (
              <Details
                all={data().registrations}
                token={token()}
                onOpen={(next) => show([...trail(), next])}
              />
            )}
          </Loaded>
        </Modal>
      )}
    </Show>
  )
}
