// These tests tell the frameworks' apps apart, without loading any host.
import { hasMethods, isObject } from '../util/values'

export const isExpress = (app: unknown): boolean =>
  typeof app === 'function' && hasMethods(app, 'handle', 'set', 'use')

export const isFastify = (app: unknown): boolean => hasMethods(app, 'addHook', 'printRoutes', 'register')

export const isHapi = (app: unknown): boolean => hasMethods(app, 'route', 'ext', 'table', 'match')

export const isHono = (app: unknown): boolean => hasMethods(app, 'fetch', 'getPath', 'basePath', 'route')

export const isKoa = (app: unknown): boolean => hasMethods(app, 'handleRequest', 'callback', 'createContext')

export const isNestJs = (app: unknown): boolean => hasMethods(app, 'getHttpAdapter', 'useGlobalGuards')

export const isRikta = (app: unknown): boolean =>
  hasMethods(app, 'getContainer', 'getEventBus', 'getRouter') && isObject(app) && isFastify(app.server)
