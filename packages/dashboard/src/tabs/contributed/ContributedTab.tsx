import type { ActionResponse, ContributedTab, TabAction, TabView } from '@kickscope/kit'

import { createMemo, createSignal, For, onCleanup, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'

import { Empty, Notice } from '../../ui/Empty'
import { Loaded } from '../../ui/Loaded'
import { loadPage, openBridge } from './bridge'
import { tabsData } from './data'

const SANDBOX = 'allow-scripts allow-forms allow-modals'
/** The frame is white, because a page that sets no colours expects that. */
const FRAME = 'card h-[calc(100vh-6.5rem)] w-full bg-white! [color-scheme:light]'

function Sandbox(props: {
  title: string
  html: string
  base: string
  onNavigate(url: string): void
}): JSX.Element {
  const { baseUrl } = useDashboard().store
  let close: (() => void) | undefined
  onCleanup(() => close?.())
  // Only the first page to load is the sandbox page, so later ones get no bridge.
  function onLoad({ currentTarget }: { currentTarget: HTMLIFrameElement }): void {
    close ??= openBridge(
      currentTarget.contentWindow!,
      { html: props.html, base: props.base },
      baseUrl,
      props.onNavigate,
    )
  }
  return (
    <iframe
      title={props.title}
      sandbox={SANDBOX}
      class={FRAME}
      src={`${baseUrl}/assets/sandbox`}
      onLoad={onLoad}
    />
  )
}

type PageView = Exclude<TabView, { type: 'launch' }>

function Page(props: { title: string; view: PageView; onNavigate(url: string): void }): JSX.Element {
  const { store } = useDashboard()
  // Each process gets a new copy of the page, because a page may show data that it fetched from the last one.
  const page = store.viewResource({
    load: () => loadPage(store.baseUrl, props.view),
    immutable: true,
    isFinal: () => true,
  })
  return (
    <Loaded resource={page}>
      {(loaded) => (
        <Show when={loaded()} keyed>
          {({ url, html }) =>
            html === undefined ? (
              <iframe title={props.title} sandbox={SANDBOX} class={FRAME} src={url} />
            ) : (
              <Sandbox title={props.title} html={html} base={url} onNavigate={props.onNavigate} />
            )
          }
        </Show>
      )}
    </Loaded>
  )
}

/** A link that the user follows is not put in the URL, where a crafted link could make the browser request any route. */
function LinkedPages(props: { title: string; start: PageView }): JSX.Element {
  const [trail, setTrail] = createSignal([props.start])
  return (
    <>
      <Show when={trail().length > 1}>
        <button class="button self-start" onClick={() => setTrail(trail().slice(0, -1))}>
          Back
        </button>
      </Show>
      <Show when={trail().at(-1)} keyed>
        {(view) => (
          <Page
            title={props.title}
            view={view}
            onNavigate={(src) => setTrail([...trail(), { type: 'iframe', src }])}
          />
        )}
      </Show>
    </>
  )
}

function Action(props: { tab: string; action: TabAction }): JSX.Element {
  const { store } = useDashboard()
  const action = store.action<ActionResponse>(JSON.stringify([props.tab, props.action.id]))
  return (
    <li class="flex flex-wrap items-center gap-x-4 gap-y-2 p-4">
      <button
        class="button"
        disabled={action.running() || !store.has('actions')}
        onClick={() => action.run(() => store.session.client().runAction(props.tab, props.action.id))}
      >
        {props.action.label}
      </button>
      <span class="mr-auto text-muted">{props.action.description}</span>
      <span role="status" class={action.error() ? 'text-bad' : 'text-good'}>
        {action.error()?.message ?? (action.result() && (action.result()?.message ?? 'Done'))}
      </span>
    </li>
  )
}

function View(props: { tab: ContributedTab }): JSX.Element {
  const { store } = useDashboard()
  const { id, title, view } = props.tab
  if (view.type !== 'launch') return <LinkedPages title={title} start={view} />
  return (
    <>
      <Show when={!store.has('actions')}>
        <Notice>These buttons need the option `actions: true`.</Notice>
      </Show>
      <ul class="card divide-y">
        <For each={view.actions}>{(action) => <Action tab={id} action={action} />}</For>
      </ul>
    </>
  )
}

export default function Contributed(): JSX.Element {
  const { store, location } = useDashboard()
  // The tab is compared as text, so that its page reloads only when it has changed.
  const chosen = createMemo(() =>
    JSON.stringify(
      store
        .resource(tabsData)
        .data()
        ?.tabs.find(({ id }) => id === location.param('id')),
    ),
  )
  return (
    <Loaded resource={store.resource(tabsData)}>
      {(data) => (
        <>
          <For each={data().errors}>
            {({ source, reason }) => (
              <Notice>
                {source} could not add a tab: {reason}
              </Notice>
            )}
          </For>
          <Show
            when={chosen()}
            keyed
            fallback={
              <Empty title="No such tab" code="devtools.use({ name, devtoolsTabs })">
                Any source can add tabs to the dashboard.
              </Empty>
            }
          >
            {(text) => <View tab={JSON.parse(text) as ContributedTab} />}
          </Show>
        </>
      )}
    </Loaded>
  )
}
