// A microservice or an application context has no HTTP platform to attach to, so it becomes a source.
import type { OwnSource } from '../../contracts/source'
import { watchOperations } from './operations'
import type { NestApp } from './shapes'

export const standaloneSource = (container: object, consumerPrototype: object): OwnSource => ({
  name: 'nestjs',
  observe: (disableOnError, tracer) =>
    disableOnError &&
    tracer &&
    watchOperations({ container: container as NestApp['container'] }, () => consumerPrototype, {
      tracer,
      disableOnError: () => disableOnError,
      whileActive: (install) => install(),
    }),
})
