// This file checks the stats that WebSocket sources report, and adds them up.
import type { WsStats } from '@kickscope/kit/protocol'
import { MAX_ROOMS } from '../../contracts/source'
import type { Redactor } from '../../redaction/redactor'
import { describeValue, finite, isObject } from '../../util/values'

const MAX_NAMESPACES = 100
const MAX_NAME_LENGTH = 200

const COUNTERS = [
  'totalConnections',
  'activeConnections',
  'messagesReceived',
  'messagesSent',
  'errors',
] as const

export function readStats(value: unknown): WsStats {
  for (const name of COUNTERS) {
    const count = isObject(value) ? value[name] : undefined
    if (finite(count) === undefined && !(name === 'messagesSent' && count === undefined))
      throw new Error(`wsStats() needs a number "${name}"; got ${describeValue(count)}`)
  }
  const stats = value as WsStats
  const namespaces = Object.entries(stats.namespaces ?? {}).map(([path, { connections, handlers }]) => {
    if (finite(connections) === undefined) throw new Error(`namespace "${path}" needs a number "connections"`)
    return [path, { connections, handlers: finite(handlers) }] as const
  })
  const rooms = Object.entries(stats.rooms ?? {}).map(([path, names]) => [path, names.map(String)] as const)
  return { ...stats, namespaces: Object.fromEntries(namespaces), rooms: Object.fromEntries(rooms) }
}

export function merge(all: WsStats[], redactor: Redactor): WsStats {
  const namespaces = new Map<string, WsStats['namespaces'][string]>()
  const rooms = new Map<string, string[]>()
  let truncated = all.some((stats) => stats.truncated)
  let roomsLeft = MAX_ROOMS

  for (const [path, { connections, handlers }] of all.flatMap((stats) => Object.entries(stats.namespaces))) {
    const existing = namespaces.get(path)
    if (!existing && namespaces.size >= MAX_NAMESPACES) truncated = true
    else {
      namespaces.set(path, {
        connections: connections + (existing?.connections ?? 0),
        handlers: handlers === undefined ? existing?.handlers : handlers + (existing?.handlers ?? 0),
      })
    }
  }
  for (const [path, names] of all.flatMap((stats) => Object.entries(stats.rooms))) {
    const listed = names.slice(0, roomsLeft).map((name) => redactor.text(name, MAX_NAME_LENGTH))
    truncated ||= listed.length < names.length
    roomsLeft -= listed.length
    if (listed.length > 0 || namespaces.has(path)) rooms.set(path, [...(rooms.get(path) ?? []), ...listed])
  }

  const sums = COUNTERS.map((name) => [
    name,
    finite(all.reduce((sum, stats) => sum + (stats[name] ?? NaN), 0)),
  ])
  return {
    ...(Object.fromEntries(sums) as Record<(typeof COUNTERS)[number], number>),
    namespaces: Object.fromEntries(namespaces),
    rooms: Object.fromEntries(rooms),
    ...(truncated && { truncated }),
  }
}
