import { errorMonitor, type EventEmitter } from 'node:events'
import { disposeAll } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { isObject } from '../util/values'
import { around, createLeases, reporting, watchCall, type Method, type Settle } from './calls'
import type { Library } from './libraries'

// Holds for mysql2 3. From 3.11 the methods are in `base`, and the other files inherit them.

type Class = { prototype?: object }

/** Options, or a command that a pool has made. */
interface Command {
  sql?: unknown
  values?: unknown
  onResult?: Method
}

const leasesOf = memoByObject(createLeases)
const rowsOf = (result: unknown): unknown =>
  Array.isArray(result) ? result.length : isObject(result) && result.affectedRows

const connection: Library = {
  name: 'mysql2',
  file: /mysql2\/lib\/(?:base\/)?connection\.js/,
  patch({ prototype }: Class, recording) {
    if (!prototype || !Object.hasOwn(prototype, 'query')) return undefined
    const watch = (method: string): (() => void) =>
      around<object>(prototype, method, (self, args, call) => {
        const command: Command = isObject(args[0]) ? args[0] : { sql: args[0] }
        if (typeof command.sql !== 'string') return call(args)
        const params = args[1] !== undefined && typeof args[1] !== 'function' ? args[1] : command.values
        const end = leasesOf(recording).begin(self, { statement: command.sql, params })
        const settle: Settle = (error, result) => end({ error, rows: rowsOf(result) })
        if (args.some((arg) => typeof arg === 'function')) return watchCall(recording, args, call, settle)
        if (typeof command.onResult === 'function') {
          command.onResult = reporting(recording, command.onResult, settle)
          return call(args)
        }
        // With no callback, the rows are events.
        const emitter = call(args) as EventEmitter | undefined
        emitter?.once(errorMonitor, (error) => end({ error })).once('end', () => end({}))
        return emitter
      })
    return disposeAll(watch('query'), watch('execute'))
  },
}

const pool: Library = {
  name: 'mysql2',
  file: /mysql2\/lib\/(?:base\/)?pool\.js/,
  patch: ({ prototype }: Class, recording) =>
    prototype && Object.hasOwn(prototype, 'getConnection')
      ? leasesOf(recording).watchPool(prototype, 'getConnection')
      : undefined,
}

const withPromises: Library = {
  name: 'mysql2',
  file: /mysql2\/lib\/promise\/(?:pool|connection)\.js/,
  patch: ({ prototype }: Class, recording) =>
    prototype &&
    disposeAll(...['query', 'execute'].map((method) => leasesOf(recording).watchEntry(prototype, method))),
}

export const MYSQL = [connection, pool, withPromises]
