import type { AddressInfo, Server } from 'node:net'
import type { Identity } from '../contracts/identity'
import type { Log } from '../util/log'
import type { Settings } from '../contracts/settings'
import { watchListening } from '../reflection/listeners'
import type { Dispose } from '../util/dispose'
import { isTest } from '../util/environment'
import { originOf } from '../util/url'
import { findDevProxy } from '../contracts/dev-proxy'
import { writeRecord } from './app-record'
import { timers, type Timer } from '../util/timers'

/**
 * A server at a new address is announced only after this delay. One that closes sooner existed for a single
 * request, as supertest's servers do.
 */
const NEW_ADDRESS_DELAY_MS = 1000

/** A test suite may create an app for each test, so in tests each logger prints the link only once. */
const usedLoggers = new WeakSet<object>()

/** Prints the dashboard's link and writes the record that editors read, once the app's server is known. */
export interface Announcer {
  /** Starts watching for a server of the app to listen. */
  start(): void
  /** Announces a server that is known to be the app's. It does nothing while another one is announced. */
  offer(server: Server | undefined, options?: { quietly: boolean }): void
  isWaiting(): boolean
  stop(): void
}

interface AnnouncerOptions {
  settings: Pick<Settings, 'basePath' | 'secret' | 'logger'>
  identity: Identity
  servesApp(server: Server): boolean
  /** It gets the dashboard's address, unless that is on a socket. */
  onListening(url: string | undefined): void
  onClose(): void
  log: Log
}

export function createAnnouncer({
  settings,
  identity,
  servesApp,
  onListening,
  onClose: notifyClosed,
  log,
}: AnnouncerOptions): Announcer {
  let stopWatching: Dispose | undefined
  let unpublish: Dispose | undefined
  let printed = ''

  function print(message: string): void {
    const { logger } = settings
    if (!logger || (isTest() && usedLoggers.has(logger))) return
    usedLoggers.add(logger)
    log.info(message)
  }

  function publish(server: Server, address: string | AddressInfo, quietly: boolean): void {
    // A secret that the user chose stays out of the logs; the dashboard prompts for it.
    const query = settings.secret === undefined ? `?token=${identity.token()}` : ''
    const proxy = findDevProxy()
    const origin = proxy?.origin ?? (typeof address === 'string' ? undefined : originOf(server, address))
    const url = origin && origin + settings.basePath
    const message = url
      ? `Dashboard: ${url}${query}`
      : `Dashboard: ${settings.basePath}${query} on the socket ${String(address)}`
    const { folder: project, name: app } = identity.project()
    const record = url && {
      url,
      token: identity.token() || undefined,
      project,
      app,
      pid: process.pid,
      instance: identity.instance(),
    }
    let removeRecord: Dispose | undefined

    function advertise(): void {
      onListening(url)
      if (record) removeRecord = writeRecord(record)
      // A hot reload attaches again at the same address, which need not be printed twice.
      if (message !== printed && !quietly && !proxy?.hasLink) print(message)
      printed = message
    }

    let delay: Timer | undefined
    if (printed && message !== printed) delay = timers.after(NEW_ADDRESS_DELAY_MS, advertise)
    else advertise()
    const onClose = (): void => {
      stop()
      start()
      notifyClosed()
    }
    server.once('close', onClose)
    unpublish = () => {
      server.off('close', onClose)
      timers.cancel(delay)
      removeRecord?.()
    }
  }

  function announce(
    server: Server | undefined,
    belongsToApp: (server: Server) => boolean,
    quietly = false,
  ): void {
    if (!stopWatching || !server) return
    try {
      if (!belongsToApp(server)) return
      stop()
      // A server that is handed its sockets, as with sticky sessions, has no address.
      const address = server.address()
      if (address !== null) publish(server, address, quietly)
    } catch (error) {
      stop()
      log.failure("The dashboard's address could not be printed", error)
    }
  }

  function start(): void {
    if (unpublish) return
    stopWatching ??= watchListening((server) => announce(server, () => server.listening && servesApp(server)))
  }

  function stop(): void {
    stopWatching?.()
    unpublish?.()
    stopWatching = unpublish = undefined
  }

  return {
    start,
    stop,
    offer: (server, options) => announce(server, () => true, options?.quietly),
    isWaiting: () => stopWatching !== undefined,
  }
}
