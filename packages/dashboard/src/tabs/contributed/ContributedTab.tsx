import type { ActionResponse, ContributedTab, TabAction } from '@kickscope/kit'
import { appUrl } from '@kickscope/kit/format'
import { createMemo, For, onCleanup, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { createJob } from '../../store/job'
import { Empty, Notice } from '../../ui/Empty'
import { Loaded } from '../../ui/Loaded'
import { fetchForPage, openBridge } from './bridge'
import { tabsData } from './data'

const SANDBOX = 'allow-scripts allow-forms'
/** White, as a page that sets no colours expects. */
const FRAME = 'card h-[calc(100vh-6.5rem)] w-full bg-white! [color-scheme:light]'

function Sandbox(props: { title: string; html: string; base: string }): JSX.Element {
  const { baseUrl } = useDashboard().store
  let close: (() => void) | undefined
  onCleanup(() => close?.())
  // Only the first page to load is ours.
  const onLoad = ({ currentTarget }: { currentTarget: HTMLIFrameElement }): void =>
    void (close ??= openBridge(currentTarget.contentWindow!, { html: props.html, base: props.base }, baseUrl))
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
  const job = createJob<{ html: string; base: string }>()
  void job.run(async () => {
    const response = await fetchForPage(baseUrl, { url: url.href })
    if (!response.ok) throw new Error(`${props.src} answered ${response.status}.`)
    return { html: await response.text(), base: response.url }
  })
  return (
    <Show
      when={job.result()}
      keyed
      fallback={job.error() && <Notice tone="bad">{job.error()?.message}</Notice>}
    >
      {(page) => <Sandbox title={props.title} {...page} />}
    </Show>
  )
}

function Action(props: { tab: string; action: TabAction }): JSX.Element {
  const { store } = useDashboard()
  const job = createJob<ActionResponse>()
  return (
    <li class="flex flex-wrap items-center gap-x-4 gap-y-2 p-4">
      <button
        class="button"
        disabled={job.running() || !store.has('actions')}
        onClick={() => job.run(() => store.session.client().runAction(props.tab, props.action.id))}
      >
        {props.action.label}
      </button>
      <span class="mr-auto text-muted">{props.action.description}</span>
      <span role="status" class={job.error() ? 'text-bad' : 'text-good'}>
        {job.error()?.message ?? (job.result() && (job.result()?.message ?? 'Done'))}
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
  // As text, so that a page is loaded anew only when it has changed.
  const chosen = createMemo(() =>
    JSON.stringify(
      store
        .slot(tabsData)
        .data()
        ?.tabs.find(({ id }) => id === location.param('id')),
    ),
  )
  return (
    <Loaded slot={store.slot(tabsData)}>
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
