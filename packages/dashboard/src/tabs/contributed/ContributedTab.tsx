import type { ActionResponse, ContributedTab, TabAction } from '@kickscope/kit'
import { appUrl } from '@kickscope/kit/format'
import { createMemo, For, onCleanup, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { createAction } from '../../store/action'
import { Empty, Notice } from '../../ui/Empty'
import { Loaded } from '../../ui/Loaded'
import { fetchForPage, openBridge } from './bridge'
import { tabsData } from './data'

const SANDBOX = 'allow-scripts allow-forms'
/** The frame is white, because a page that sets no colours expects that. */
const FRAME = 'card h-[calc(100vh-6.5rem)] w-full bg-white! [color-scheme:light]'

function Sandbox(props: { title: string; html: string; base: string }): JSX.Element {
  const { baseUrl } = useDashboard().store
  let close: (() => void) | undefined
  onCleanup(() => close?.())
  // Only the first page to load is the sandbox page, so later ones get no bridge.
  function onLoad({ currentTarget }: { currentTarget: HTMLIFrameElement }): void {
    close ??= openBridge(currentTarget.contentWindow!, { html: props.html, base: props.base }, baseUrl)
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

function Page(props: { title: string; src: string }): JSX.Element {
  const { baseUrl } = useDashboard().store
  const url = new URL(
    /^\/(?!\/)/.test(props.src) ? appUrl(baseUrl, props.src) : props.src,
    appUrl(baseUrl, '/'),
  )
  if (url.origin !== location.origin)
    return <iframe title={props.title} sandbox={SANDBOX} class={FRAME} src={url.href} />
  const action = createAction<{ html: string; base: string }>()
  action.run(async () => {
    const response = await fetchForPage(baseUrl, { url: url.href })
    if (!response.ok) throw new Error(`${props.src} answered ${response.status}.`)
    return { html: await response.text(), base: response.url }
  })
  return (
    <Show
      when={action.result()}
      keyed
      fallback={action.error() && <Notice tone="bad">{action.error()?.message}</Notice>}
    >
      {(page) => <Sandbox title={props.title} {...page} />}
    </Show>
  )
}

function Action(props: { tab: string; action: TabAction }): JSX.Element {
  const { store } = useDashboard()
  const action = createAction<ActionResponse>()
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
  if (view.type === 'iframe') return <Page title={title} src={view.src} />
  if (view.type === 'html')
    return <Sandbox title={title} html={view.html} base={appUrl(store.baseUrl, '/')} />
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
