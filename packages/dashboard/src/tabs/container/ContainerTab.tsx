import type { Registration } from '@kickscope/kit'
import { createMemo, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { groupOf, KIND_GROUPS } from '@kickscope/kit/kinds'
import { matchesQuery } from '../../lib/search'
import { Pills, SearchBox, Toolbar } from '../../ui/Filters'
import { MetricLabel } from '../../ui/Info'
import { PagedTable } from '../../ui/PagedTable'
import { ProviderRow } from './ProviderRow'
import { WithProviders } from './WithProviders'

export default function ContainerTab(): JSX.Element {
  const { location } = useDashboard()
  const passes = ({ token, kind, scope, module }: Registration): boolean =>
    ['', groupOf(kind)].includes(location.param('kind')) &&
    ['', scope].includes(location.param('scope')) &&
    matchesQuery(location.param('q'), token, module)

  return (
    <WithProviders>
      {(providers) => {
        const shown = createMemo(() => providers().filter(passes))
        return (
          <>
            <Toolbar>
              <SearchBox label="Search tokens" />
              <Pills label="Kind" param="kind" options={['all kinds', ...KIND_GROUPS]} />
              <Pills
                label="Scope"
                param="scope"
                options={['all scopes', 'singleton', 'request', 'transient']}
              />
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
              {(provider) => <ProviderRow provider={provider} />}
            </PagedTable>
          </>
        )
      }}
    </WithProviders>
  )
}
