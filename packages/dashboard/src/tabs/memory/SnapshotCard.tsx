import { ClientError } from '@kickscope/kit'
import { createSignal, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { fileNameOf, saveFile } from '../../lib/download'
import { formatBytes } from '@kickscope/kit/format'

import { tokenFromInput } from '../../store/token'
import { Card } from '../../ui/Card'
import { Notice } from '../../ui/Empty'
import { Modal } from '../../ui/Modal'
import { runtimeData } from '../runtime/data'

/** The count of bytes is outside the component, because the download goes on when the user leaves the tab. */
const [received, setReceived] = createSignal(0)

export function SnapshotCard(): JSX.Element {
  const { store } = useDashboard()
  const { session } = store
  const action = store.action<string>('snapshot')
  const [confirming, setConfirming] = createSignal(false)

  const wantsToken = (): boolean => (action.error() as ClientError | undefined)?.needsToken === true

  async function download(token: string, signal: AbortSignal): Promise<string> {
    setReceived(0)
    const response = await (token ? session.clientWith(token) : session.client()).post(
      '/memory/snapshot',
      signal,
    )
    const chunks: Blob[] = []
    const collect = new WritableStream<Uint8Array<ArrayBuffer>>({
      write(chunk) {
        chunks.push(new Blob([chunk]))
        setReceived(received() + chunk.length)
      },
    })
    await response.body?.pipeTo(collect).catch((cause: unknown) => {
      throw new ClientError('unreachable', 'The download broke off, so nothing was saved.', { cause })
    })
    saveFile(fileNameOf(response), chunks)
    if (token) await session.signIn(token)
    return `Saved ${fileNameOf(response)} (${formatBytes(received())}). Load it in the Memory panel of Chrome DevTools.`
  }

  async function submit(event: SubmitEvent): Promise<void> {
    event.preventDefault()
    const token = tokenFromInput(String(new FormData(event.target as HTMLFormElement).get('token') ?? ''))
    setConfirming(false)
    await action.run((signal) => download(token, signal))
    setConfirming(wantsToken())
  }

  function describe(): string {
    if (!action.running()) return action.result() ?? 'See which objects hold the memory, in Chrome DevTools.'
    return received() > 0
      ? `Downloading: ${formatBytes(received())} so far.`
      : 'The app is paused while V8 walks the heap…'
  }

  return (
    <Card metric="heapSnapshot">
      <p role="status" class="text-muted wrap-anywhere">
        {describe()}
      </p>
      <Show when={action.running()}>
        <progress aria-label="Heap snapshot" class="w-full accent-accent" />
      </Show>
      <Show when={!confirming() && action.error()}>
        {(error) => <Notice tone="bad">{error().message}</Notice>}
      </Show>
      <button
        class="button mt-auto self-start"
        onClick={() => (action.running() ? action.cancel() : setConfirming(true))}
      >
        {action.running() ? 'Cancel' : 'Take heap snapshot…'}
      </button>
      <Show when={confirming()}>
        <Modal title="Take a heap snapshot?" onClose={() => setConfirming(false)}>
          <form class="flex flex-col gap-3" onSubmit={submit}>
            <p>
              <b class="font-semibold">The app will pause</b> and answer no request until V8 has walked its{' '}
              {formatBytes(store.resource(runtimeData).data()?.history.at(-1)?.memory.heapUsed)} of heap,
              which takes seconds or more. The file holds everything in the app's memory, secrets included.
            </p>
            <Show when={wantsToken()}>
              <Notice>{action.error()?.message}</Notice>
              <input
                name="token"
                type="password"
                class="field code"
                aria-label="Token"
                placeholder="Token"
                autocomplete="off"
                required
              />
            </Show>
            <button class="button button-primary self-end">Pause the app and take it</button>
          </form>
        </Modal>
      </Show>
    </Card>
  )
}
