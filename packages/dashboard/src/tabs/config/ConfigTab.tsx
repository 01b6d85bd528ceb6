import { Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { matchesQuery } from '../../lib/search'
import { Empty } from '../../ui/Empty'
import { Pills, SearchBox, Toolbar } from '../../ui/Filters'
import { Loaded } from '../../ui/Loaded'
import { PagedTable } from '../../ui/PagedTable'
import { configData } from './data'

const REDACTED = '[REDACTED]'

export default function ConfigTab(): JSX.Element {
  const { store, location } = useDashboard()
  const passes = ([name, value]: [string, string]): boolean =>
    ['', value === REDACTED ? 'redacted' : 'shown'].includes(location.param('values')) &&
    matchesQuery(location.param('q'), name, value)
  const shownFirst = ([, a]: [string, string], [, b]: [string, string]): number =>
    Number(a === REDACTED) - Number(b === REDACTED)

  return (
    <Show
      when={store.has('config')}
      fallback={
        <Empty title="The config is not exposed" code="DevToolsAdapter({ exposeConfig: true })">
          This option lists the app's environment variables, with their secrets masked.
        </Empty>
      }
    >
      <Loaded resource={store.resource(configData)}>
        {(data) => (
          <>
            <Toolbar>
              <SearchBox label="Search variables" />
              <Pills label="Values" param="values" options={['all', 'shown', 'redacted']} />
              <p class="text-muted">
                Values are shown for names in <code class="code">configPrefixes</code>.
              </p>
            </Toolbar>
            <PagedTable
              noun="variable"
              rows={Object.entries(data().config)
                .filter(passes)
                .sort(shownFirst)
                .map(([name]) => name)}
              pageSize={50}
              class="table-fixed"
              head={
                <>
                  <th class="lg:w-1/3">Name</th>
                  <th>Value</th>
                </>
              }
            >
              {(name) => (
                <tr class="code wrap-anywhere">
                  <td>{name}</td>
                  <td classList={{ 'text-muted': data().config[name] === REDACTED }}>
                    {data().config[name]}
                  </td>
                </tr>
              )}
            </PagedTable>
          </>
        )}
      </Loaded>
    </Show>
  )
}
