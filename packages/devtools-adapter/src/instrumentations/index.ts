import * as betterSqlite3 from './better-sqlite3'
import * as bunyan from './bunyan'
import { consoleInstrumentation } from './console'
import { fetchInstrumentation } from './fetch'
import { httpClientInstrumentation } from './http-client'
import type { BuiltinInstrumentation, Instrumentation, KnownLibrary } from './instrumentation'
import * as ioredis from './ioredis'
import * as libsql from './libsql'
import * as log4js from './log4js'
import * as mongodb from './mongodb'
import * as mysql from './mysql'
import * as mysql2 from './mysql2'
import { subscribeToMysql2 } from './mysql2-channels'
import * as nestLogger from './nest-logger'
import * as nodeRedis from './node-redis'
import * as nodemailer from './nodemailer'
import * as pg from './pg'
import { PINO, subscribeToPino } from './pino'
import { subscribeToPostgresJs } from './postgres-js-channels'
import * as postgresJs from './postgres-js'
import { subscribeToIoredis, subscribeToNodeRedis } from './redis-channels'
import { socketInstrumentation } from './sockets'
import * as sqlite3 from './sqlite3'
import * as undici from './undici'
import * as winston from './winston'

export const BUILTIN_INSTRUMENTATIONS: BuiltinInstrumentation[] = [
  fetchInstrumentation,
  httpClientInstrumentation,
  consoleInstrumentation,
  socketInstrumentation,
]

/** An app uses few of these libraries, so the code for each is loaded only once the app has loaded that library. */
export const LIBRARIES: KnownLibrary[] = [
  { packages: ['pg', 'pg-pool'], load: () => pg.PG },
  {
    packages: ['postgres'],
    load: () => [postgresJs.POSTGRES_JS],
    hasEsm: true,
    channels: { name: 'postgres.js', since: [4, 0], subscribe: subscribeToPostgresJs },
  },
  {
    packages: ['mysql2'],
    load: () => mysql2.MYSQL2,
    channels: { name: 'mysql2', since: [3, 20], subscribe: subscribeToMysql2 },
  },
  { packages: ['mysql'], load: () => mysql.MYSQL },
  { packages: ['better-sqlite3'], load: () => [betterSqlite3.BETTER_SQLITE3] },
  { packages: ['sqlite3'], load: () => [sqlite3.SQLITE3] },
  { packages: ['libsql'], load: () => [libsql.LIBSQL] },
  { packages: ['mongodb', 'mongoose'], load: () => mongodb.MONGODB },
  {
    packages: ['ioredis'],
    load: () => ioredis.IOREDIS,
    channels: { name: 'ioredis', since: [5, 11], subscribe: subscribeToIoredis },
  },
  {
    packages: ['@redis/client'],
    dependency: 'redis',
    load: () => nodeRedis.NODE_REDIS,
    channels: { name: 'node-redis', since: [5, 12], subscribe: subscribeToNodeRedis },
  },
  { packages: ['undici'], load: () => undici.UNDICI },
  { packages: ['nodemailer'], load: () => [nodemailer.NODEMAILER], hasEsm: true },
  {
    packages: ['pino'],
    load: () => [PINO],
    channels: { name: 'pino', since: [9, 10], subscribe: subscribeToPino },
  },
  { packages: ['winston', 'winston-transport'], load: () => winston.WINSTON },
  { packages: ['bunyan'], load: () => [bunyan.BUNYAN] },
  { packages: ['log4js'], load: () => [log4js.LOG4JS] },
  { packages: ['@nestjs/common'], load: () => [nestLogger.NEST_LOGGER], hasEsm: true },
]

/** Returns the instrumentations of one package. The first records its calls, and the others only add to that. */
export const instrumentationsOf = (name: string): Instrumentation[] =>
  LIBRARIES.find(({ packages }) => packages.includes(name))
    ?.load()
    .filter((each) => each.package === name) ?? []

export const loadAllInstrumentations = (): Instrumentation[] => LIBRARIES.flatMap((each) => each.load())
