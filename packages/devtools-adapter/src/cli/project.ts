import { existsSync, realpathSync } from 'node:fs'
import { isAbsolute, relative } from 'node:path'
import { createClient, type SourceLocation } from '@kickscope/kit'
import { parseAddress } from '@kickscope/kit/address'
import { belongsTo, findApps } from '@kickscope/kit/disk/apps'
import type { AppRecord } from '@kickscope/kit/local'
import { readFlags, UsageError, type Flags } from './usage'

export type RunningApp = Pick<AppRecord, 'url' | 'token' | 'app'> & Partial<AppRecord>

/** A command is about one project, which is a folder and the apps that run in it. */
export interface Project {
  folder: string
  runningApps(): Promise<RunningApp[]>
  /** Formats a location as `file:line`. A file inside the project gets a relative path. */
  place(source: SourceLocation | undefined): string | undefined
}

/** Returns the entries of the folder itself if it has any, and otherwise all of them. */
export function nearest<T extends { project?: string }>(folder: string, found: T[]): T[] {
  const own = found.filter(({ project }) => project === folder)
  return own.length > 0 ? own : found
}

function atAddress(typed: string): Project['runningApps'] {
  const address = parseAddress(typed)
  if (!address) throw new UsageError(`--url takes an address, such as http://localhost:3000; got ${typed}.`)
  const token = address.token ?? process.env.KICKSCOPE_TOKEN?.trim()
  async function tryEach([url, ...others]: string[]): Promise<RunningApp[]> {
    try {
      return [{ url: url!, token, app: (await createClient({ baseUrl: url!, token }).handshake()).app }]
    } catch (error) {
      const { kind } = error as { kind?: string }
      if (kind === 'not-kickscope' && others.length > 0) return tryEach(others)
      if (kind === 'unreachable') return []
      throw error
    }
  }
  return () => tryEach(address.candidates)
}

export function readProject(
  args: string[],
  more: Flags = {},
): { project: Project; given: Map<string, string[]> } {
  const { given, rest } = readFlags(args, { project: 'string', url: 'string', ...more })
  if (rest.length > 0) throw new UsageError(`Unexpected argument: ${rest[0]}`)
  const named = given.get('project')?.at(-1) ?? '.'
  const url = given.get('url')?.at(-1)
  if (!existsSync(named)) throw new UsageError(`--project names no folder: ${named}`)
  const folder = realpathSync(named)
  const project: Project = {
    folder,
    runningApps: url
      ? atAddress(url)
      : async () => nearest(folder, await findApps((record) => belongsTo([folder], record))),
    place(source) {
      if (!source) return undefined
      const path = relative(folder, source.file)
      return `${path.startsWith('..') || isAbsolute(path) ? source.file : path}:${source.line}`
    },
  }
  return { project, given }
}

export const isCalled = (name: string | undefined, { app, url }: { app: string; url?: string }): boolean =>
  !name || name === app || name === url

export const describeApps = (apps: RunningApp[]): string =>
  apps.map(({ app, url }) => `${app} (${url})`).join(', ')
