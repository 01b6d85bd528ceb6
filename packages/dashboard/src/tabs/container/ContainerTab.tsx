import type { Registration } from '@kickscope/kit'
import { createMemo, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { groupOf, KIND_GROUPS } from '@kickscope/kit/kinds'
import { matchesQuery } from '../../lib/search'
import { Pills, SearchBox, Select, Toolbar } from '../../ui/Filters'
import { MetricLabel } from '../../ui/Info'
import { PagedTable } from '../../ui/PagedTable'
import { createJsonMemo, reactiveRow } from '../../store/resource'
import { containerData } from './data'
import { ProviderRow } from './ProviderRow'
import { WithProviders } from './WithProviders'
import { formatCount } from '@kickscope/kit/format'
import { countByName } from '@kickscope/kit/group'
import { moduleNamer } from '../../lib/providers'

function Providers(): JSX.Element {
  const { store, location } = useDashboard()
  const { param } = location
  const all = (): Registration[] => store.resource(containerData).raw()?.registrations ?? []
  const moduleOf = createMemo(() => moduleNamer(all()))
  const modules = createJsonMemo(() => countByName(all().map(moduleOf())))
  const found = createMemo(() => {
    const kind = param('kind')
    const scope = param('scope')
    const module = param('module')
    const query = param('q')
    return all().filter(
      (provider) =>
        (!kind || groupOf(provider.kind) === kind) &&
        (!scope || provider.scope === scope) &&
        (!module || moduleOf()(provider) === module) &&
        matchesQuery(query, provider.token, provider.module, provider.library),
    )
  })
  const own = createMemo(() => found().filter(({ library }) => !library))
  const others = createMemo(() => found().filter(({ library }) => library))
  // Library providers are always shown during a search, or when no provider of the app's matches.
  const isOptional = (): boolean => !param('q') && own().length > 0 && others().length > 0
  const shown = createMemo(() => (isOptional() && !param('libraries') ? own() : [...own(), ...others()]))
  const groups = createMemo(() => new Set(all().map(({ kind }) => groupOf(kind))))
  const kinds = (): string[] => KIND_GROUPS.filter((group) => group === param('kind') || groups().has(group))

  return (
    <>
      <Toolbar>
        <SearchBox label="Search tokens" />
        <Pills label="Kind" param="kind" options={['all kinds', ...kinds()]} />
        <Pills label="Scope" param="scope" options={['all scopes', 'singleton', 'request', 'transient']} />
        <Select label="Module" param="module" options={modules()} />
        <Show when={isOptional()}>
          <button
            class="button"
            onClick={() => location.update({ libraries: param('libraries') ? '' : '1', page: '' })}
          >
            {param('libraries') ? 'Hide' : 'Show'} {formatCount(others().length)} from libraries
          </button>
        </Show>
      </Toolbar>
      <PagedTable
        noun="provider"
        rows={shown()}
        pageSize={50}
        head={
          <>
            <th>Token</th>
            <th class="w-28 lg:w-36">Kind</th>
            <th class="w-28 max-sm:hidden lg:w-36">
              <MetricLabel metric="scope" />
            </th>
            <th class="w-36 max-sm:hidden">
              <MetricLabel metric="instantiated" />
            </th>
            <th class="number w-32 max-lg:hidden">Dependencies</th>
            <th class="number w-32 max-md:hidden">
              <span class="-mr-1.5">
                <MetricLabel metric="resolveCount" />
              </span>
            </th>
          </>
        }
      >
        {(provider) => <ProviderRow provider={reactiveRow(provider)} />}
      </PagedTable>
    </>
  )
}

export default function ContainerTab(): JSX.Element {
  return <WithProviders>{() => <Providers />}</WithProviders>
}
