import type { ActionResponse, SourceTab, TabsResponse } from '@kickscope/kit/protocol'
import type { EndpointRequest, Feature } from '../../contracts/feature'
import type { Settings } from '../../contracts/settings'
import type { Sources } from '../../contracts/source'
import type { Redactor } from '../../redaction/redactor'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { HttpError, sendJson } from '../../transport/respond'
import { attempt } from '../../util/async'
import { describeValue } from '../../util/values'
import * as reader from './read-tab'

const MAX_TABS = 20
const ACTION_TIMEOUT_MS = 60_000

interface TabsOptions {
  settings: Pick<Settings, 'actions'>
  sources: Sources
  redactor: Redactor
}

/** Collects the tabs of all sources. Plugins come before adapters, and the first tab with a given id wins. */
async function collectTabs({
  sources,
  redactor,
}: TabsOptions): Promise<Pick<TabsResponse, 'errors'> & { tabs: SourceTab[] }> {
  const results = await sources.ask('devtoolsTabs', (list): unknown[] => {
    if (!Array.isArray(list)) throw new Error(`devtoolsTabs() must give an array; got ${describeValue(list)}`)
    return list.slice(0, MAX_TABS + 1)
  })
  const tabs = new Map<string, SourceTab>()
  const errors: TabsResponse['errors'] = []
  for (const result of results.sort((a, b) => Number(b.kind === 'plugin') - Number(a.kind === 'plugin'))) {
    if (!result.ok) errors.push({ source: result.name, reason: result.message })
    for (const [index, rawTab] of (result.ok ? result.value : []).entries()) {
      try {
        const tab = reader.readTab(rawTab)
        if (tabs.has(tab.id)) throw new Error(`the id "${tab.id}" is taken`)
        if (tabs.size >= MAX_TABS) throw new Error(`there are ${MAX_TABS} tabs already`)
        tabs.set(tab.id, tab)
      } catch (error) {
        errors.push({ source: result.name, reason: `tab ${index + 1}: ${redactor.message(error)}` })
      }
    }
  }
  return { tabs: [...tabs.values()], errors }
}

/** Serves the tabs that sources add to the dashboard. */
export function tabsFeature(options: TabsOptions): Feature {
  const { settings, sources, redactor } = options
  /** A reloaded page, or a second one, does not know that an action is still running. */
  const running = new Set<string>()

  async function runAction({ res, params: [tabId, actionId] }: EndpointRequest): Promise<void> {
    if (!settings.actions)
      throw new HttpError(403, 'Actions are off. Set the option `actions: true` to allow them.')
    const view = (await collectTabs(options)).tabs.find(({ id }) => id === tabId)?.view
    const action = view?.type === 'launch' ? view.actions.find(({ id }) => id === actionId) : undefined
    if (!action) throw new HttpError(404, 'No such action. /tabs lists those that there are.')
    if (!action.run) throw new HttpError(501, 'This action has no run() function.')
    const key = JSON.stringify([tabId, actionId])
    if (running.has(key))
      throw new HttpError(429, 'This action is still running. Wait until it has finished.')
    running.add(key)
    const outcome = await attempt(action.run, ACTION_TIMEOUT_MS)
    running.delete(key)
    if (!outcome.ok) throw new HttpError(500, redactor.message(outcome.message))
    const message = typeof outcome.value === 'string' ? redactor.text(outcome.value) : undefined
    sendJson(res, 200, { message } satisfies ActionResponse)
  }

  return {
    capability: () => sources.has('devtoolsTabs') && 'tabs',
    endpoints: [
      jsonEndpoint('/tabs', () => collectTabs(options)),
      { path: '/tabs/:tab/actions/:action', method: 'POST', handle: runAction },
    ],
  }
}
