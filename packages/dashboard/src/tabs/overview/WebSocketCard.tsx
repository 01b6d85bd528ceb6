import type { WsResponse } from '@kickscope/kit'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { formatCount, plural } from '@kickscope/kit/format'
import { Badge } from '../../ui/Badge'
import { Card, Stat } from '../../ui/Card'
import { Notice, Snippet } from '../../ui/Empty'
import { ScopeBadge } from '../../ui/ScopeBadge'
import { wsData } from './data'

const SHOWN_NAMESPACES = 6

function describeNamespace({ namespaces, rooms }: WsResponse, path: string): string {
  const { connections, handlers } = namespaces[path] ?? {}
  const roomCount = rooms[path]?.length
  return [
    `${formatCount(connections)} open`,
    handlers && plural(handlers, 'handler'),
    roomCount && plural(roomCount, 'room'),
  ]
    .filter(Boolean)
    .join(' · ')
}

function SocketStats(props: { ws: WsResponse }): JSX.Element {
  const paths = (): string[] => Object.keys(props.ws.namespaces)
  return (
    <>
      <dl class="grid grid-cols-3 gap-3">
        <Stat metric="activeConnections">{formatCount(props.ws.activeConnections)}</Stat>
        <Stat metric="messagesReceived">{formatCount(props.ws.messagesReceived)}</Stat>
        <Stat metric="messagesSent">{formatCount(props.ws.messagesSent)}</Stat>
      </dl>
      <dl class="grid grid-cols-3 gap-3 border-t pt-3 *:last:col-span-2">
        <Stat metric="totalConnections" small>
          {formatCount(props.ws.totalConnections)}
        </Stat>
        <Stat metric="namespaces" small>
          <For
            each={paths().slice(0, SHOWN_NAMESPACES)}
            fallback={<span class="font-normal text-muted">None in use</span>}
          >
            {(path) => (
              <div class="flex flex-wrap items-baseline gap-x-2 font-normal">
                <span class="code wrap-anywhere">{path}</span>
                <span class="text-caption text-muted">{describeNamespace(props.ws, path)}</span>
              </div>
            )}
          </For>
          <Show when={paths().length > SHOWN_NAMESPACES || props.ws.truncated}>
            <span class="text-caption font-normal text-muted">The list is truncated.</span>
          </Show>
        </Stat>
      </dl>
      <For each={props.ws.sourceErrors}>
        {(error) => (
          <Notice tone="bad">
            {error.name} is missing from these counts: {error.message}
          </Notice>
        )}
      </For>
    </>
  )
}

export function WebSocketCard(): JSX.Element {
  const { store } = useDashboard()
  const ws = store.resource(wsData).use()
  const errors = (): number => (store.has('ws') && ws.data()?.errors) || 0
  return (
    <Card
      title="WebSocket"
      class="md:max-xl:col-span-2"
      aside={
        <>
          {errors() > 0 && <Badge tone="bad">{plural(errors(), 'error')}</Badge>}
          <ScopeBadge of="process" />
        </>
      }
    >
      <Show
        when={store.has('ws')}
        fallback={
          <>
            <p class="text-muted">
              Pass your WebSocket server to Kickscope to see its connections and messages.
            </p>
            <Snippet code={'devtools.use(socketIoSource(io))\ndevtools.use(wsSource(wss))'} />
          </>
        }
      >
        <Show when={ws.data()}>{(data) => <SocketStats ws={data()} />}</Show>
      </Show>
    </Card>
  )
}
