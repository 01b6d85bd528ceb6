// The tests that need a newer Node take conda-forge's, where micromamba is there to get it.
import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { succeeds } from '../../scripts/run.mjs'
import { CACHE, findProgram } from './programs.mjs'

const prefixOf = (major) => join(CACHE, `node${major}`)

/** @returns {string | undefined} the folder that has this major's `node` */
export function findNode(major) {
  if (process.versions.node.startsWith(`${major}.`)) return dirname(process.execPath)
  return [join(prefixOf(major), 'bin')].find((folder) => existsSync(join(folder, 'node')))
}

export const installNode = (major) =>
  findProgram('micromamba') !== undefined &&
  succeeds(`micromamba create -y -q -p "${prefixOf(major)}" -c conda-forge nodejs=${major}`, {
    toStderr: true,
  })
