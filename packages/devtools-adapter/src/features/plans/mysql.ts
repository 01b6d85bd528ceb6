import { groupBy } from '@kickscope/kit/group'
import type { PlanNode } from '@kickscope/kit/protocol'
import { finite } from '../../util/values'
import { rootOf } from './tree'

const ACCESS: Record<string, string> = {
  ALL: 'Table scan',
  index: 'Index scan',
  range: 'Index range',
  ref: 'Index lookup',
  eq_ref: 'Unique index lookup',
  const: 'Single row',
}

type Row = Record<
  'id' | 'select_type' | 'table' | 'type' | 'possible_keys' | 'key' | 'ref' | 'rows' | 'Extra',
  string | number | null
>

const textOf = (value: string | number | null): string | undefined => (value ? String(value) : undefined)

function toNode(row: Row): PlanNode {
  const type = textOf(row.type)
  const isInsert = /^(INSERT|REPLACE)$/.test(String(row.select_type))
  const details = [
    row.ref && `Matches: ${row.ref}`,
    row.possible_keys && !row.key && `Unused indexes: ${row.possible_keys}`,
    row.Extra,
  ]
  return {
    name: type && !isInsert ? `${ACCESS[type] ?? 'Access'} (${type})` : String(row.select_type),
    table: textOf(row.table),
    index: textOf(row.key),
    details: details.filter(Boolean).map(String),
    rows: row.rows === null ? undefined : finite(Number(row.rows)),
    fullScan: (type === 'ALL' && !isInsert) || undefined,
  }
}

/** This reads the table that `EXPLAIN` gives in MySQL and MariaDB alike. It has a row for each table, and no values. */
export function readMysqlPlan(answer: unknown): PlanNode {
  const selects = groupBy(answer as Row[], ({ id }) => String(id))
  return rootOf(
    selects.map(([, rows]) =>
      selects.length === 1 && rows.length === 1
        ? toNode(rows[0]!)
        : { name: selects.length === 1 ? 'Join' : String(rows[0]!.select_type), children: rows.map(toNode) },
    ),
  )
}
