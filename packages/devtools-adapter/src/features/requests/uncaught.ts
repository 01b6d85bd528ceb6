import type { ServerResponse } from 'node:http'
import type { Crash, ErrorDetails } from '@kickscope/kit/protocol'
import type { KeepUncaught } from '../../contracts/uncaught'
import type { Redactor } from '../../redaction/redactor'
import { snapshotError } from '../../reflection/error-snapshot'
import type { Stacks } from '../../reflection/stacks'
import { clock } from '../../util/timers'
import type { Keeper } from './keeper'
import type { RequestLog } from './request-log'

interface UncaughtOptions {
  keeper: Keeper
  requests: RequestLog
  /** The id of the entry whose work is running, though it may have ended. */
  currentId(): string | undefined
  /** Counts a request whose response will never end. */
  cutShort(res: ServerResponse): void
  settleAll(): void
  stacks: Stacks
  redactor: Redactor
}

function toCrash({ name, message, stack, excerpt }: ErrorDetails): Crash {
  const lines = stack.map(({ name: caller, source: at }) =>
    at ? `    at ${caller} (${at.file}:${at.line}:${at.column})` : `    at ${caller}`,
  )
  const source = stack.find(({ library }) => !library)?.source
  return { name, message, stack: [`${name}: ${message}`, ...lines].join('\n'), source, excerpt }
}

export const createUncaught =
  ({ keeper, requests, stacks, redactor, ...options }: UncaughtOptions): KeepUncaught =>
  (error, name) => {
    const { entry, res } = keeper.runningRequest() ?? {}
    const requestId = entry ? requests.idOf(entry.number) : options.currentId()
    if (entry) Object.assign(entry, { failed: true, thrown: [error, ...(entry.thrown ?? [])] })
    else {
      const alone = keeper.open({ kind: 'uncaught', name, isRoot: true }, clock())
      alone.fail(error)
      alone.end()
    }

    return () => {
      if (res) options.cutShort(res)
      options.settleAll()
      // The entry's copy has what its path held masked too.
      const kept = entry?.errors?.[0] ?? snapshotError(error, redactor.text, 'whole')
      const cause = requests.find(requestId ?? '')
      return { ...toCrash(stacks.details(kept)), requestId: cause && requestId, routeKey: cause?.key }
    }
  }
