import { consoleInstrumentation } from './console'
import { fetchInstrumentation } from './fetch'
import { httpClientInstrumentation } from './http-client'
import type { BuiltinInstrumentation, Instrumentation } from './instrumentation'
import { IOREDIS } from './ioredis'
import { MONGODB } from './mongodb'
import { MYSQL } from './mysql'
import { NEST_LOGGER } from './nest-logger'
import { NODE_REDIS } from './node-redis'
import { PG } from './pg'
import { PINO } from './pino'
import { POSTGRES_JS } from './postgres-js'
import { socketInstrumentation } from './sockets'
import { SQLITE } from './sqlite'
import { UNDICI } from './undici'
import { WINSTON } from './winston'

export const BUILTIN_INSTRUMENTATIONS: BuiltinInstrumentation[] = [
  fetchInstrumentation,
  httpClientInstrumentation,
  consoleInstrumentation,
  socketInstrumentation,
]

export const INSTRUMENTATIONS: Instrumentation[] = [
  ...PG,
  POSTGRES_JS,
  ...MYSQL,
  SQLITE,
  ...MONGODB,
  ...IOREDIS,
  ...NODE_REDIS,
  ...UNDICI,
  PINO,
  ...WINSTON,
  NEST_LOGGER,
]
