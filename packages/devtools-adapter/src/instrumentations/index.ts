import { BETTER_SQLITE3 } from './better-sqlite3'
import { BUNYAN } from './bunyan'
import { consoleInstrumentation } from './console'
import { fetchInstrumentation } from './fetch'
import { httpClientInstrumentation } from './http-client'
import type { BuiltinInstrumentation, Instrumentation } from './instrumentation'
import { IOREDIS } from './ioredis'
import { LIBSQL } from './libsql'
import { LOG4JS } from './log4js'
import { MONGODB } from './mongodb'
import { MYSQL } from './mysql'
import { MYSQL2 } from './mysql2'
import { NEST_LOGGER } from './nest-logger'
import { NODE_REDIS } from './node-redis'
import { NODEMAILER } from './nodemailer'
import { PG } from './pg'
import { PINO } from './pino'
import { POSTGRES_JS } from './postgres-js'
import { socketInstrumentation } from './sockets'
import { SQLITE3 } from './sqlite3'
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
  ...MYSQL2,
  ...MYSQL,
  BETTER_SQLITE3,
  SQLITE3,
  LIBSQL,
  ...MONGODB,
  ...IOREDIS,
  ...NODE_REDIS,
  ...UNDICI,
  NODEMAILER,
  PINO,
  ...WINSTON,
  BUNYAN,
  LOG4JS,
  NEST_LOGGER,
]
