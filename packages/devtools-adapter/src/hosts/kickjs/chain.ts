import type { NamedStep, Step } from '../../reflection/defined-by'
import { metadata } from '../../reflection/metadata'
import { nameOfToken } from './shapes'

export interface Declared {
  method: string
  path?: string
  handlerName: string
  validation?: Record<string, unknown>
}

const step = (name: string, fn?: unknown): NamedStep => ({ name, fn })

/** Returns the steps that a route's decorators put before its handler, in the order in which they run. */
export function stepsOf(controller: object, { handlerName, validation }: Declared): Step[] {
  const { prototype = controller } = controller as { prototype?: object }
  const methodMetadata = <T>(key: string): T | undefined =>
    metadata<T>(key, controller, handlerName) ?? metadata<T>(key, prototype, handlerName)
  const classAndMethodMetadata = <T>(kind: string): T[] => [
    ...(metadata<T[]>(`kick:class:${kind}`, controller) ?? []),
    ...(methodMetadata<T[]>(`kick:method:${kind}`) ?? []),
  ]

  const isPublic = methodMetadata('kick:auth:public')
  const roles = methodMetadata<string[]>('kick:auth:roles')
  const needsUser =
    roles ?? methodMetadata('kick:auth:authenticated') ?? metadata('kick:auth:authenticated', controller)
  const validated = ['body', 'query', 'params'].filter((part) => validation?.[part])
  // A method's contributor replaces its class's contributor with the same key.
  const contributors = new Map(
    classAndMethodMetadata<{ key: unknown; resolve?: unknown }>('contributors').map((each) => [
      nameOfToken(each.key),
      each.resolve,
    ]),
  )
  return [
    ...(needsUser && !isPublic ? [step('Authenticated')] : []),
    ...(roles && !isPublic ? [step(`Roles(${roles.join(', ')})`)] : []),
    ...(validated.length > 0 ? [step(`validate(${validated.join(', ')})`)] : []),
    ...(methodMetadata('kick:file:upload') ? [step('FileUpload')] : []),
    ...classAndMethodMetadata<object>('middlewares'),
    ...[...contributors].map(([key, resolve]) => step(`contributor(${key})`, resolve)),
  ]
}
