// This file tells which full-stack framework is behind a server. It loads a host only once that is known.
import { createRequire } from 'node:module'
import type { Server } from 'node:net'
import { closureVariables } from '../reflection/closures'
import { requestListeners } from '../reflection/listeners'
import { referencedValues } from '../reflection/references'
import { hasMethods, isObject, textOf } from '../util/values'
import * as adonis from './adonisjs'
import * as astro from './astro'
import { routerOf, isApp } from './express/shapes'
import type { FrameworkDefinition } from './full-stack/host'
import * as h3 from './h3'
import * as next from './next'
import * as reactRouter from './react-router'
import * as svelteKit from './sveltekit'
import type { ViteServer } from './vite/shapes'

const NEXT_SERVER = /[\\/]next[\\/]dist[\\/]server[\\/](next-server|lib[\\/]start-server)\.js$/

const MAX_FUNCTIONS = 10

const ON_VITE: Record<string, (vite: ViteServer) => FrameworkDefinition> = {
  'astro:server': (vite) => astro.astroOn(vite),
  'vite-plugin-sveltekit-setup': (vite) => svelteKit.svelteKitOn(vite),
  'react-router': (vite) => reactRouter.reactRouterOn(vite),
}

/** Vite's middleware is the server's listener, or is mounted in an Express app. */
function findVite(listeners: unknown[]): ViteServer | undefined {
  const mounted = listeners
    .filter(isApp)
    .flatMap((app) => routerOf(app)?.stack.map(({ handle }) => handle) ?? [])
  const transform = [...listeners, ...mounted]
    .flatMap((each) =>
      isObject(each) && Array.isArray(each.stack) ? (each.stack as { handle: unknown }[]) : [],
    )
    .find(({ handle }) => isObject(handle) && handle.name === 'viteTransformMiddleware')
  const { server } = closureVariables(transform?.handle, 'server')
  return hasMethods(server, 'ssrFixStacktrace') ? (server as ViteServer) : undefined
}

/** In middleware mode, Vite starts a second server for its hot reload, which answers every request with 426. */
export const isHotReloadServer = (server: Server): boolean =>
  server.listeners('request').some((listener) => /\bstatusCode = 426\b/.test(textOf(listener)))

const isH3 = (app: object): boolean =>
  '~routes' in app || ('stack' in app && hasMethods(app, 'use', 'resolve', 'handler'))

/** `isCustom` says that the server has an app of another framework, which may only have one of these inside. */
export function findFramework(server: Server, isCustom: boolean): FrameworkDefinition | undefined {
  const listeners = requestListeners(server)
  const vite = findVite(listeners)
  const plugin =
    vite && Object.keys(ON_VITE).find((name) => vite.config.plugins.some((each) => each.name === name))
  if (plugin) return ON_VITE[plugin]!(vite)
  const hasNext = Object.keys(createRequire(process.execPath).cache).some((file) => NEXT_SERVER.test(file))
  if (hasNext) return next.NEXT
  if (isCustom) return undefined
  for (const value of referencedValues(listeners, MAX_FUNCTIONS)) {
    if (hasMethods(value, 'getRouter', 'createHttpContext')) return adonis.adonisOn(value)
    if (isH3(value)) return h3.h3On(value, server)
  }
  return undefined
}
