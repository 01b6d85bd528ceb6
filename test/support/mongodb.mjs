// Debian has no MongoDB, so the tests take conda-forge's where micromamba is there to get it.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { succeeds } from '../../scripts/run.mjs'
import { startDatabase } from './databases.mjs'
import { CACHE, findProgram } from './programs.mjs'

const prefix = join(CACHE, 'mongodb')

export const findMongodb = () => findProgram('mongod') ?? [join(prefix, 'bin/mongod')].find(existsSync)

export const installMongodb = () =>
  findProgram('micromamba') !== undefined &&
  succeeds(`micromamba create -y -q -p "${prefix}" -c conda-forge mongodb`)

/** Starts MongoDB as the current user, since the program may be in a cache that only they can read. */
export const startMongodb = (...flags) =>
  startDatabase(
    (port, folder) => [
      undefined,
      [
        findMongodb(),
        '--dbpath',
        folder,
        '--port',
        String(port),
        '--bind_ip',
        '127.0.0.1',
        '--nounixsocket',
        '--slowms',
        '-1',
        ...flags,
      ],
    ],
    /Waiting for connections/,
    { user: {}, logs: 'stdout', signal: 'SIGKILL' },
  )
