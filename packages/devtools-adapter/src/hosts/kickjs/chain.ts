import type { NamedStep, Step } from '../../contracts/defined-by'
import { metadata } from '../../reflection/metadata'
import { nameOfToken } from './shapes'

export interface Declared {
  method: string
  path?: string
  handlerName: string
  validation?: Record<string, unknown>
}

const step = (name: string, fn?: unknown): NamedStep => ({ name, fn })

/** What a route's decorators put ahead of its handler, in the order in which it runs. */
export function stepsOf(controller: object, { handlerName, validation }: Declared): Step[] {
  const { prototype = controller } = controller as { prototype?: object }
  const ofMethod = <T>(key: string): T | undefined =>
    metadata<T>(key, controller, handlerName) ?? metadata<T>(key, prototype, handlerName)
  const ofBoth = <T>(kind: string): T[] => [
    ...(metadata<T[]>(`kick:class:${kind}`, controller) ?? []),
    ...(ofMethod<T[]>(`kick:method:${kind}`) ?? []),
  ]

  const isPublic = ofMethod('kick:auth:public')
  const roles = ofMethod<string[]>('kick:auth:roles')
  const needsUser =
    roles ?? ofMethod('kick:auth:authenticated') ?? metadata('kick:auth:authenticated', controller)
  const validated = ['body', 'query', 'params'].filter((part) => validation?.[part])
  // A method's contributor takes the place of its class's for the same key.
  const contributors = new Map(
    ofBoth<{ key: unknown; resolve?: unknown }>('contributors').map((each) => [
      nameOfToken(each.key),
      each.resolve,
    ]),
  )
  return [
    ...(needsUser && !isPublic ? [step('Authenticated')] : []),
    ...(roles && !isPublic ? [step(`Roles(${roles.join(', ')})`)] : []),
    ...(validated.length > 0 ? [step(`validate(${validated.join(', ')})`)] : []),
    ...(ofMethod('kick:file:upload') ? [step('FileUpload')] : []),
    ...ofBoth<object>('middlewares'),
    ...[...contributors].map(([key, resolve]) => step(`contributor(${key})`, resolve)),
  ]
}
