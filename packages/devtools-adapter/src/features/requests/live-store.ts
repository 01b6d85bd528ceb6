import { DEV_SERVER, type ActivityStore } from '@kickscope/kit/activity-store'
import type { RunningRequest } from '@kickscope/kit/protocol'
import type { Core } from '../../core'
import { HTTP } from '../../core/activity'
import type { StoredSpan } from '../../core/store/redact'
import { toDetails, toErrorGroup, toRunning, toSummary, type Lookup } from '../../core/store/to-wire'
import type { Locator } from '../../reflection/locations/locator'
import type { SourceMapper } from '../../reflection/source-mapper'
import { isGenericName, nameOf } from '../../reflection/wrappers'
import { memoByObject } from '../../util/lazy'

export interface LiveStoreOptions {
  core: Pick<Core, 'store' | 'running' | 'operations'>
  locator: Locator
  mapper: SourceMapper
  status: ActivityStore['status']
  listRouteKeys(): Promise<string[] | undefined>
}

export interface LiveStore extends ActivityStore {
  listStuck(): Promise<RunningRequest[]>
}

const functionsOf = (spans: (StoredSpan | undefined)[] = []): (object | undefined)[] =>
  spans.map((span) => span?.definedBy)

/** This is the present run's store. It adds names and source locations to what the core holds. */
export function createLiveStore({
  core,
  locator,
  mapper,
  status,
  listRouteKeys,
}: LiveStoreOptions): LiveStore {
  const { store, running } = core
  const stacks = { ...mapper.stacks, sourceOf: memoByObject(mapper.stacks.sourceOf) }
  const byOwnName: Lookup = { ...mapper, stacks, originOf: (fn) => ({ name: nameOf(fn) }) }

  const lookupFor = async (functions: (object | undefined)[]): Promise<Lookup> => ({
    ...byOwnName,
    originOf: await locator.learn(functions),
  })

  async function listRunning(only: { kind?: string; stuck?: true }): Promise<RunningRequest[]> {
    const found = await running.list(listRouteKeys, only)
    const lookup = await lookupFor(functionsOf(found.map(({ waitingFor }) => waitingFor)))
    return found.map((each) => toRunning(each, lookup))
  }

  return {
    async list(kind) {
      if (kind === DEV_SERVER) return store.readDevRequests().map((each) => toSummary(each, byOwnName))
      const found = (await store.read()).filter(({ summary }) => !kind || kind === (summary.kind ?? HTTP))
      // Finding a function's file can be slow, so a list does that only for those whose own name says nothing.
      const needsFile = (fn: object | undefined): boolean => fn !== undefined && isGenericName(nameOf(fn))
      const byFile = await lookupFor(found.map(({ answeredBy }) => answeredBy).filter(needsFile))
      return found.map((each) => toSummary(each, needsFile(each.answeredBy) ? byFile : byOwnName))
    },

    async listRunning(kind) {
      const total = running.count(kind)
      return { requests: await listRunning({ kind }), total }
    },

    kinds: () => [...core.operations.known.values()].map(({ kind }) => kind),
    listStuck: () => listRunning({ stuck: true }),

    async find(id) {
      // The running ones are searched first, so that one which ends in between is not missed.
      const open = await running.find(id, listRouteKeys)
      if (open)
        return toRunning(
          open,
          await lookupFor(functionsOf([open.waitingFor, ...(open.recording?.spans ?? [])])),
        )
      const ended = await store.find(id)
      return (
        ended && toDetails(ended, await lookupFor([ended.answeredBy, ...functionsOf(ended.recording?.spans)]))
      )
    },

    errorGroups: () => store.errorGroups().map((group) => toErrorGroup(group, byOwnName)),
    queriesByRoute: store.queriesByRoute,
    status,
  }
}
