import type { AddressInfo, Server } from 'node:net'
import type { Identity } from '../contracts/identity'
import type { Log } from '../contracts/log'
import type { Settings } from '../contracts/settings'
import { watchListening } from '../reflection/listeners'
import type { Dispose } from '../util/dispose'
import { isTest } from '../util/environment'
import { writeRecord } from './app-record'
import { timers } from '../util/timers'

/** A further server that closes sooner than this was there for one request, as supertest's are. */
const LASTING_MS = 1000

/** A test suite may make an app for each test. Each of its loggers gets one link. */
const toldInTests = new WeakSet<object>()

/** Tells the user and the editor where the dashboard is, once a server of the app is known. */
export interface Announcer {
  /** Looks out for the hosts' servers. */
  start(): void
  /** For a server that is known to be the app's. Does nothing while another is announced. */
  offer(server: Server | undefined, known?: { quietly: boolean }): void
  isWaiting(): boolean
  stop(): void
}

interface AnnouncerOptions {
  settings: Pick<Settings, 'basePath' | 'secret' | 'logger'>
  identity: Identity
  servesApp(server: Server): boolean
  onListening(): void
  log: Log
}

function originOf(server: Server, { address, family, port }: AddressInfo): string {
  const literal = family === 'IPv6' ? `[${address}]` : address
  const host = ['::', '::1', '0.0.0.0'].includes(address) ? 'localhost' : literal
  return `${'setSecureContext' in server ? 'https' : 'http'}://${host}:${port}`
}

export function createAnnouncer({
  settings,
  identity,
  servesApp,
  onListening,
  log,
}: AnnouncerOptions): Announcer {
  let stopWatching: Dispose | undefined
  let withdraw: Dispose | undefined
  let printed = ''

  function print(line: string): void {
    const { logger } = settings
    if (!logger || (isTest() && toldInTests.has(logger))) return
    toldInTests.add(logger)
    log.info(line)
  }

  function publish(server: Server, address: string | AddressInfo, quietly: boolean): void {
    // A secret that the user chose stays out of the logs; the page asks for it.
    const query = settings.secret === undefined ? `?token=${identity.token()}` : ''
    const url = typeof address === 'string' ? undefined : originOf(server, address) + settings.basePath
    const line = url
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

    function tell(): void {
      onListening()
      if (record) removeRecord = writeRecord(record)
      // A hot reload attaches again, at the same address.
      if (line !== printed && !quietly) print(line)
      printed = line
    }

    const wait = printed && line !== printed ? timers.after(LASTING_MS, tell) : void tell()
    const onClose = (): void => {
      stop()
      start()
    }
    server.once('close', onClose)
    withdraw = () => {
      server.off('close', onClose)
      timers.cancel(wait)
      removeRecord?.()
    }
  }

  function announce(server: Server | undefined, isOurs: (server: Server) => boolean, quietly = false): void {
    if (!stopWatching || !server) return
    try {
      if (!isOurs(server)) return
      stop()
      // A server that is fed its sockets, as under sticky sessions, has no address.
      const address = server.address()
      if (address !== null) publish(server, address, quietly)
    } catch (error) {
      stop()
      log.failure("The dashboard's address could not be printed", error)
    }
  }

  function start(): void {
    if (withdraw) return
    stopWatching ??= watchListening((server) => announce(server, () => server.listening && servesApp(server)))
  }

  function stop(): void {
    stopWatching?.()
    withdraw?.()
    stopWatching = withdraw = undefined
  }

  return {
    start,
    stop,
    offer: (server, known) => announce(server, () => true, known?.quietly),
    isWaiting: () => stopWatching !== undefined,
  }
}
