// A test that counts no query must not pass because its driver could not be seen.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { loadAllInstrumentations } from '../../instrumentations'
import type { Installer } from '../../instrumentations/install'
import { dependenciesOf, findProject, readManifest } from '../../util/project'

/** The keys are packages, and the values are the names of their instrumentations. */
const DRIVERS = new Map(
  loadAllInstrumentations()
    .map(({ package: own, name }) => [own, name] as const)
    .filter(([name]) => /^(pg|postgres|mysql2?|mongodb|(better-)?sqlite3|libsql)$/.test(name)),
)
const UNSUPPORTED = [
  'mssql',
  'tedious',
  'oracledb',
  'cassandra-driver',
  'neo4j-driver',
  '@neondatabase/serverless',
  '@planetscale/database',
]

/** Jest has a registry of its own, where no module is seen as it loads. Its `createRequire` reads from that. */
export function handOverDrivers(installer: Installer): void {
  const load = createRequire(join(findProject().folder, 'index.js'))
  for (const name of DRIVERS.keys()) {
    try {
      installer.instrument(load(name))
    } catch {
      // The project does not have this driver.
    }
  }
}

/** Returns the reason why the count of queries cannot be trusted, if there is one. */
export function findBlindSpot(installer: Installer): string | undefined {
  const { folder } = findProject()
  const { drivers, unreached } = installer.status()
  const needs = Object.keys(readManifest(folder).dependencies ?? {})
  const all = dependenciesOf(folder)
  const hasOwnEngine =
    all.includes('@prisma/client') && !all.some((name) => name.startsWith('@prisma/adapter-'))
  const unknown = [
    ...needs.filter((name) => UNSUPPORTED.includes(name)),
    ...(hasOwnEngine ? ["Prisma's own engine"] : []),
    ...(unreached ?? []),
  ]
  if (unknown.length > 0) return `it cannot record the queries of ${unknown.join(', ')}`
  const seen = new Set([...DRIVERS.values(), 'node:sqlite'].filter((name) => drivers.includes(name)))
  return seen.size > 0
    ? undefined
    : `it has seen no database driver. It knows ${[...DRIVERS.keys()].join(', ')} and node:sqlite, unless they are bundled or mocked`
}
