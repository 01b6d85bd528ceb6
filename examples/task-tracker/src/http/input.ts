import type { Request, Response } from 'express'
import type { RequestContext } from '../container'
import { HttpError, type User } from '../model'

export function userOf(res: Response): User {
  return (res.locals.context as RequestContext).user
}

export function idParam(req: Request, name: string): number {
  const id = Number(req.params[name])
  if (!Number.isInteger(id)) throw new HttpError(400, `${name} must be a whole number`)
  return id
}

export function textField(req: Request, name: string): string {
  const value: unknown = (req.body as Record<string, unknown> | undefined)?.[name]
  if (typeof value !== 'string' || value.trim() === '') throw new HttpError(422, `${name} is required`)
  return value.trim()
}
