import { Match, Show, Switch, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { hrefTo } from '../lib/location'
import { tabById } from '../tabs'
import { ScopeBadge } from '../ui/ScopeBadge'
import { Notice } from '../ui/Empty'

const MANAGERS = { cluster: 'node:cluster', pm2: 'PM2' }

/** This notice stops one worker's stats from being mistaken for those of the whole app. */
export function InstanceNotice(): JSX.Element {
  const { store, location } = useDashboard()
  const { state } = store
  const scope = (): ReturnType<typeof tabById>['scope'] => tabById(location.tab()).scope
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
            <b class="font-semibold">These stats cover one instance only, pid {state.meta?.pid}.</b>{' '}
            {fleet().error.replace(/\.?$/, '.')} Kickscope keeps trying.
          </Notice>
        )}
      </Match>
      <Match when={store.has('fleet') && scope()}>
        {(of) => (
          <p class="-mb-1 flex flex-wrap items-center gap-x-2 gap-y-1 text-caption text-muted">
            <ScopeBadge of={of()} />
            <Show
              when={of() === 'process'}
              fallback="This includes the requests of instances that have stopped."
            >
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
