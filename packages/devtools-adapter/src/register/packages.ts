/** A process that loads one of these may be a script or a worker. */
export const DRIVERS = [
  'pg',
  'postgres',
  'mysql',
  'mysql2',
  'mongodb',
  'better-sqlite3',
  'sqlite3',
  'libsql',
  'ioredis',
  '@redis/client',
]

/** These are the packages that the hooks of libraries.ts and start-up-logs.ts name. A test keeps the list whole. */
export const WATCHED_PACKAGES = [
  ...DRIVERS,
  ...['@nestjs/core', 'express', 'koa', '@hapi/hapi', 'ws', 'socket.io', 'bullmq', 'bull'],
  ...['awilix', 'inversify', 'tsyringe', 'typedi'],
  ...['pino', 'winston', 'winston-transport', 'bunyan', 'log4js', '@nestjs/common'],
]
