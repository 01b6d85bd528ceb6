import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { memoByKey } from '../../util/lazy'
import type { Project } from './shapes'

/** Next.js lists the packages that it never bundles in a JSON file, which has comments from version 16. */
const readExternals = memoByKey((nextFolder: string): string | undefined => {
  const file = ['json', 'jsonc']
    .map((extension) => join(nextFolder, `dist/lib/server-external-packages.${extension}`))
    .find(existsSync)
  return file && readFileSync(file, 'utf8')
})

/** The App Router bundles each package that is not listed as external. The Pages Router bundles none by default. */
export const bundles = ({ dir, nextConfig }: Project, nextFolder: string, name: string): boolean =>
  ['app', 'src/app'].some((folder) => existsSync(join(dir, folder))) &&
  !nextConfig.serverExternalPackages?.includes(name) &&
  readExternals(nextFolder)?.includes(`"${name}"`) === false
