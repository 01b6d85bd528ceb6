// This file lists the routes of a Next.js app from its folders, by the conventions of both routers.
import { existsSync } from 'node:fs'
import { basename, join } from 'node:path'
import { Described, MAY_SKIP, type Route } from '../../reflection/defined-by'
import { toRoute } from '../full-stack/host'
import { toPattern } from '../full-stack/patterns'
import {
  describeExport,
  findScript,
  HTTP_METHODS,
  listFiles,
  readSource,
  readText,
} from '../full-stack/source-files'
import type { Project } from './shapes'

const EXTENSIONS = ['tsx', 'ts', 'jsx', 'js']
/** A page in a slot or an intercepting folder is shown inside another route, and has no URL of its own. */
const NO_OWN_URL = /(^|\/)(@|\(\.+\))/
const SPECIAL_PAGE = /^(_app|_document|_error|404|500)$|\.d$/

const describeDefault = (file: string): Described =>
  describeExport(file, 'default', readSource(file).defaultName ?? basename(file))

export function findMiddleware({ dir }: Project): Described | undefined {
  const file = findScript(
    ...['proxy', 'middleware', 'src/proxy', 'src/middleware'].map((name) => join(dir, name)),
  )
  if (!file) return undefined
  const name = basename(file).replace(/\..*/, '')
  return describeExport(file, readSource(file).exports.has(name) ? name : 'default', name)
}

/** Lists the files of a router's folder, each with its relative path without the extension. */
function filesOf(
  { dir, nextConfig }: Project,
  router: string,
  skips?: RegExp,
): [stem: string, file: string][] {
  const folder = [join(dir, router), join(dir, 'src', router)].find(existsSync)
  const extensions = (nextConfig.pageExtensions ?? EXTENSIONS).toSorted((a, b) => b.length - a.length)
  return (folder ? listFiles(folder, skips) : []).flatMap((path) => {
    const extension = extensions.find((each) => path.endsWith(`.${each}`))
    return extension ? [[path.slice(0, -extension.length - 1), join(folder!, path)] as const] : []
  })
}

type Row = [method: string, path: string, handler: Described]

const appRows = (project: Project): Row[] =>
  filesOf(project, 'app', /^_|^node_modules$/).flatMap(([stem, file]): Row[] => {
    const [, path = '', kind] = /^(.*\/|)(page|route)$/.exec(stem.replaceAll('%5F', '_')) ?? []
    if (!kind || NO_OWN_URL.test(path)) return []
    if (kind === 'page') return [['GET', path, describeDefault(file)]]
    const { exports } = readSource(file)
    return HTTP_METHODS.filter((method) => exports.has(method)).map((method) => [
      method,
      path,
      describeExport(file, method),
    ])
  })

const pagesRows = (project: Project): Row[] =>
  filesOf(project, 'pages')
    .filter(([stem]) => !SPECIAL_PAGE.test(stem))
    .map(([stem, file]) => [
      /^api(\/|$)/.test(stem) ? 'ALL' : 'GET',
      stem.replace(/(^|\/)index$/, ''),
      describeDefault(file),
    ])

/** A production image may have no source. Its manifests have the paths, but no endpoint's methods. */
function builtRows({ dir, nextConfig: { distDir = '.next' } }: Project): Row[] {
  const read = (name: string): [string, string][] =>
    Object.entries(JSON.parse(readText(join(dir, distDir, name)) || '{}') as Record<string, string>)
  const pages = read('server/pages-manifest.json').map(
    ([path]) => [path.startsWith('/api/') ? '/route' : '', path] as const,
  )
  return [...read('app-path-routes-manifest.json'), ...pages]
    .filter(([entry, path]) => !NO_OWN_URL.test(entry) && !/^\/(_[\w-]+|404|500)$/.test(path))
    .map(([entry, path]) =>
      entry.endsWith('/route') ? ['ALL', path, new Described('route')] : ['GET', path, new Described('page')],
    )
}

export function listRoutes(project: Project): Route[] {
  const middleware = findMiddleware(project)
  const chain = middleware ? [middleware] : []
  // A `config` has the matcher, which leaves some routes out.
  const maySkip = chain.filter(({ source }) => readSource(source!.file).exports.has('config'))
  const rows = [...appRows(project), ...pagesRows(project)]
  return (rows.length > 0 ? rows : builtRows(project)).map(([method, path, handler]) => ({
    ...toRoute(method, toPattern(project.nextConfig.basePath ?? '', path), handler, chain),
    [MAY_SKIP]: maySkip,
  }))
}
