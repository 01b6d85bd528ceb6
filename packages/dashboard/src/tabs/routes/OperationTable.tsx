import type { OperationInfo } from '@kickscope/kit'
import { operationKey, UNKNOWN } from '@kickscope/kit/format'
import type { JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { matchesQuery } from '../../lib/search'
import { PagedTable } from '../../ui/PagedTable'
import { MethodBadge, RouteLink } from '../../ui/RouteName'
import { shortLocation, SourceLink } from '../../ui/SourceLink'

export function OperationTable(props: { operations: OperationInfo[] }): JSX.Element {
  const { location } = useDashboard()
  return (
    <PagedTable
      noun="operation"
      rows={props.operations.filter(
        ({ kind, name }) => kind === location.param('kind') && matchesQuery(location.param('q'), kind, name),
      )}
      pageSize={50}
      head={
        <>
          <th class="w-20">Kind</th>
          <th>Name</th>
          <th>Defined in</th>
        </>
      }
    >
      {(operation) => (
        <tr>
          <td>
            <MethodBadge method={operation.kind} />
          </td>
          <td class="code wrap-anywhere">
            <RouteLink routeKey={operationKey(operation)}>{operation.name}</RouteLink>
          </td>
          <td class="code" classList={{ 'text-muted': !operation.source }}>
            <SourceLink source={operation.source}>
              {operation.source ? shortLocation(operation.source) : (operation.controller ?? UNKNOWN)}
            </SourceLink>
          </td>
        </tr>
      )}
    </PagedTable>
  )
}
