import type { IncomingMessage, ServerResponse } from 'node:http'
import type { ContainerChange, Contributor, Engine, Registration, Source } from '@kickscope/kit/protocol'
import type { Dispose } from '../../util/dispose'

// These shapes hold for KickJS 7. Older versions lack some of the optional members.

export interface Entry {
  target?: unknown
  factory?: () => unknown
  instance?: unknown
}

export interface Container {
  getRegistrations(): Registration[]
  /** This private map has the same order as `getRegistrations()`. */
  registrations?: Map<unknown, Entry>
  onChange?(listener: (changes: ContainerChange[]) => void): Dispose
  has?(token: unknown): boolean
  resolve?(token: unknown): unknown
}

export interface Application extends Partial<Record<'getAdapters' | 'getPlugins', () => Partial<Source>[]>> {
  getContributors?(): Contributor[]
  getActiveRuntime?(): Engine
}

export interface KickContext {
  http: { use(handler: (req: IncomingMessage, res: ServerResponse, next: () => void) => void): void }
  /** This is the HTTP engine's app. */
  app?: { __kickApp?: Application }
  container: Container
}

/** Names a token as KickJS does. Both a class and a token object have a `name`. */
export const nameOfToken = (token: unknown): string =>
  (token as { name?: string } | undefined)?.name || String(token)
