import { asValue, type AwilixContainer } from 'awilix'
import type { ErrorRequestHandler, RequestHandler } from 'express'
import type { Cradle } from '../container'
import { HttpError } from '../model'
import { addToAuditTrail } from './audit'
import { userOf } from './input'
import { log } from '../log'

export function authentication(container: AwilixContainer<Cradle>): RequestHandler {
  return async function requireUser(req, res, next) {
    const user = await container.resolve('authService').authenticate(req.get('x-api-key'))
    addToAuditTrail(req)
    const scope = container.createScope().register({ currentUser: asValue(user) })
    res.locals.context = scope.resolve('requestContext')
    next()
  }
}

export const requireAdmin: RequestHandler = (_req, res, next) => {
  if (userOf(res).role !== 'admin') throw new HttpError(403, 'Only an admin may do this')
  next()
}

export const handleError: ErrorRequestHandler = (error: Error & { status?: number }, _req, res, _next) => {
  const status = error.status ?? 500
  log[status < 500 ? 'warn' : 'error']({ status }, error.message)
  res.status(status).json({ error: error.message })
}
