import { For, Match, Show, Switch, type Accessor, type JSX } from 'solid-js'
import { lazyView } from '../../ui/lazy-view'
import { useDashboard } from '../../context'
import { createJsonMemo } from '../../store/resource'
import { Empty, Notice } from '../../ui/Empty'
import { KindPills, Pills, SearchBox, Select, Toolbar } from '../../ui/Filters'
import { Loaded, Loading } from '../../ui/Loaded'
import { operationsData, routesData, type RouteRow } from './data'
import { middlewareChoices } from './filter'
import { OperationTable } from './OperationTable'
import { RouteTable } from './RouteTable'

const RoutePage = lazyView(() => import('./page/RoutePage'))

function Listing(): JSX.Element {
  const { store, location } = useDashboard()
  const operations = store.resource(operationsData).use()
  const kinds = (): string[] => operations.data()?.map(({ kind }) => kind) ?? []
  const routes = (): RouteRow[] => store.resource(routesData).raw()?.routes ?? []
  // A preview lacks some middleware names, so filtering by them would give a wrong list.
  const isPreview = (): boolean => routes().some((route) => route.isPreview)
  const choicesFor = (filter: 'with' | 'without'): Accessor<[string, number][]> =>
    createJsonMemo(() => (isPreview() ? [] : middlewareChoices(routes(), location.param, filter)))
  const withChoices = choicesFor('with')
  const withoutChoices = choicesFor('without')
  return (
    <Loaded resource={store.resource(routesData)}>
      {(data) => (
        <>
          <For each={data().warnings}>{(warning) => <Notice>{warning}</Notice>}</For>
          <Show when={data().routes.length + kinds().length > 0 || location.param('kind')}>
            <Toolbar>
              <SearchBox label="Search routes" />
              <KindPills kinds={kinds()} />
              <Show when={!location.param('kind')}>
                <Pills
                  label="Method"
                  param="method"
                  options={['ALL', 'GET', 'POST', 'PUT', 'DELETE', 'PATCH']}
                />
                <Show when={withChoices().length + withoutChoices().length > 0}>
                  <Select label="With middleware" prefix="With" param="with" options={withChoices()} />
                  <Select
                    label="Without middleware"
                    prefix="Without"
                    param="without"
                    options={withoutChoices()}
                  />
                </Show>
              </Show>
            </Toolbar>
          </Show>
          <Switch
            fallback={
              <Empty title="No routes yet" code="app.get('/hello', handler)">
                A route appears here as soon as the app defines it.
              </Empty>
            }
          >
            <Match when={location.param('kind')}>
              <OperationTable operations={operations.data() ?? []} />
            </Match>
            <Match when={isPreview() && (location.param('with') || location.param('without'))}>
              <Loading />
            </Match>
            <Match when={data().routes.length > 0}>
              <RouteTable routes={routes()} />
            </Match>
          </Switch>
        </>
      )}
    </Loaded>
  )
}

export default function RoutesTab(): JSX.Element {
  const { location } = useDashboard()
  return (
    <Show when={location.param('route')} keyed fallback={<Listing />}>
      {(key) => <RoutePage routeKey={key} />}
    </Show>
  )
}
