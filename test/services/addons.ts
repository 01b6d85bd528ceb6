import { createRequire } from 'node:module'

export const HAS_NODE_SQLITE = parseInt(process.versions.node) >= 22

/** An addon may not have been built, and that of better-sqlite3 12 is built for one version of Node. */
export function hasAddon(name) {
  try {
    const library = createRequire(import.meta.url)(name)
    return name === 'sqlite3' || Boolean(new library(':memory:').close())
  } catch {
    return false
  }
}
