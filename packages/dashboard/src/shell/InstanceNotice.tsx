import { Match, Show, Switch, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { hrefTo } from '../lib/location'
import { tabById } from '../tabs'
import { Coverage } from '../ui/Coverage'
import { Notice } from '../ui/Empty'

const MANAGERS = { cluster: 'node:cluster', pm2: 'PM2' }

/** Keeps one worker's figures from being taken for those of the whole app. */
export function InstanceNotice(): JSX.Element {
  const { store, location } = useDashboard()
  const { state } = store
  const covers = (): ReturnType<typeof tabById>['covers'] => tabById(location.tab()).covers
  return (
    <Switch>
      <Match when={!store.has('fleet') && state.meta?.processManager}>
        {(manager) => (
          <Notice>
            <b class="font-semibold">
              This is one worker under {MANAGERS[manager()]}, pid {state.meta?.pid}.
            </b>{' '}
            To count all workers together, use{' '}
            <code class="code">{'DevToolsAdapter({ fleet: redisFleet(client) })'}</code> with the app's Redis
            client.
          </Notice>
        )}
      </Match>
      <Match when={state.fleet?.merged === false && state.fleet}>
        {(fleet) => (
          <Notice>
            <b class="font-semibold">These figures are of one instance only, pid {state.meta?.pid}.</b>{' '}
            {fleet().error.replace(/\.?$/, '.')} Kickscope keeps trying.
          </Notice>
        )}
      </Match>
      <Match when={store.has('fleet') && covers()}>
        {(of) => (
          <p class="-mb-1 flex flex-wrap items-center gap-x-2 gap-y-1 text-caption text-muted">
            <Coverage of={of()} />
            <Show when={of() === 'process'} fallback="With the requests of instances that have stopped.">
              <span class="min-w-0 truncate">on {state.meta?.hostname}</span>
              <a class="link" href={hrefTo('instances')}>
                Choose another
              </a>
            </Show>
          </p>
        )}
      </Match>
    </Switch>
  )
}
