import 'reflect-metadata'
import { createRequire } from 'node:module'

const PACKAGES = [
  'common',
  'core',
  'platform-express',
  'platform-fastify',
  'websockets',
  'platform-ws',
  'bullmq',
]
const require11 = createRequire(new URL('../../../test-nest11/', import.meta.url))

async function load(loadPackage) {
  const nest = {}
  for (const name of PACKAGES) Object.assign(nest, await loadPackage(`@nestjs/${name}`))
  return nest
}

/** All of each version's exports, as one object. */
export const NEST_VERSIONS = [
  [11, await load(require11)],
  [12, await load((name) => import(name))],
]

export const NEST_PLATFORMS = NEST_VERSIONS.flatMap(([version, nest]) =>
  ['Express', 'Fastify'].map((platform) => {
    const create = (module) =>
      nest.NestFactory.create(module, new nest[`${platform}Adapter`](), {
        logger: false,
        abortOnError: false,
      })
    return [version, platform, { ...nest, create }]
  }),
)
