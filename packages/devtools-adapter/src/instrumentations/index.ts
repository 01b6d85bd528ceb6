import type { Tap } from '../contracts/tap'
import { consoleTap } from './console'
import { fetchTap } from './fetch'
import { httpClientTap } from './http-client'
import { libraryTap } from './libraries'
import { LOGGERS } from './loggers'
import { MONGODB } from './mongodb'
import { MYSQL } from './mysql'
import { POSTGRES } from './postgres'
import { REDIS } from './redis'
import { socketTap } from './sockets'
import { SQLITE } from './sqlite'

export const TAPS: Tap[] = [
  fetchTap,
  httpClientTap,
  consoleTap,
  socketTap,
  libraryTap([...POSTGRES, ...MYSQL, SQLITE, ...MONGODB, ...REDIS, ...LOGGERS]),
]
