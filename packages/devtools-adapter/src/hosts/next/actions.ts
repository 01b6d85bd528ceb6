// This file lists and names the server actions of a Next.js app.
import type { IncomingMessage } from 'node:http'
import { basename, dirname, join, relative } from 'node:path'
import type { Tracer } from '../../core/tracer'
import type { Described } from '../../reflection/defined-by'
import { forEachSliced } from '../../util/async'
import { clock } from '../../util/timers'
import { describeExport, isFile, listFiles, readSource, readText } from '../full-stack/source-files'
import type { ActionEntry, Project } from './shapes'

/** The whole project is searched, so that is done less often than routes are listed. */
const SEARCH_EVERY_MS = 5000
const NOT_SOURCE = /^(\.|node_modules$|public$|out$|dist$|build$|coverage$)/

export interface Action {
  name: string
  fn?: Described
}

/** Two files may export the same name, so an action's name has its file too. */
function toAction({ dir }: Project, file: string, exported: string): Action {
  const name = exported.startsWith('$$') ? 'inline action' : exported
  return {
    name: `${name} (${relative(dir, file).replaceAll('\\', '/')})`,
    fn: describeExport(file, exported, name),
  }
}

/** Returns a function that lists the exports of all `'use server'` files as operations. */
export function createActionSearch(project: () => Project, tracer: Tracer): () => Promise<void> {
  let searchedAt = -Infinity
  return async () => {
    if (clock() - searchedAt < SEARCH_EVERY_MS) return
    searchedAt = clock()
    const { dir } = project()
    await forEachSliced(listFiles(dir, NOT_SOURCE), (path) => {
      if (!/\.[jt]sx?$/.test(path)) return
      const { isServerModule, exports } = readSource(join(dir, path))
      for (const name of isServerModule ? exports.keys() : [])
        tracer.declare({ kind: 'action', ...toAction(project(), join(dir, path), name) })
    })
  }
}

/** A manifest names files from the root of the workspace, which may be any folder above the project. */
function findFile(folder: string, filename: string): string | undefined {
  const file = join(folder, filename)
  return isFile(file) ? file : basename(folder) ? findFile(dirname(folder), filename) : undefined
}

/** A form that is sent without JavaScript has the action's id in its body, which is not read for this. */
export function actionOf({ headers }: IncomingMessage, project: Project): Action {
  const { dir, nextConfig } = project
  const text = readText(join(dir, nextConfig.distDir ?? '.next', 'server/server-reference-manifest.json'))
  const { node = {} } = JSON.parse(text || '{}') as { node?: Record<string, ActionEntry | undefined> }
  const { exportedName, filename } = node[String(headers['next-action'])] ?? {}
  const file = filename && findFile(dir, filename)
  return exportedName && file
    ? toAction(project, file, exportedName)
    : { name: exportedName ?? 'form action' }
}
