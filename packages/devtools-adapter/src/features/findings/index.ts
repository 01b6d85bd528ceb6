import type { Finding, FindingRule, FindingsResponse } from '@kickscope/kit/protocol'
import { DEFINED_BY, definedBy } from '../../reflection/defined-by'
import type { Feature } from '../../contracts/feature'
import type { Locate } from '../../reflection/locations/locator'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'

const MAX_PER_RULE = 25

interface FindingsOptions {
  features: Pick<Feature, 'rules'>[]
  disabledRules: readonly FindingRule[]
  locate: Locate
}

async function collectFindings({
  features,
  disabledRules,
  locate,
}: FindingsOptions): Promise<FindingsResponse> {
  const drafts = (await Promise.all(features.map((feature) => feature.rules?.() ?? [])))
    .flat()
    .filter(({ rule }) => !disabledRules.includes(rule))

  const counts = new Map<string, number>()
  const listed = drafts.filter(
    ({ rule }) => counts.set(rule, (counts.get(rule) ?? 0) + 1).get(rule)! <= MAX_PER_RULE,
  )
  const findings: Finding[] = await locate(
    listed.map(({ at, ...finding }) => ({ ...finding, source: at?.source, ...definedBy(at?.[DEFINED_BY]) })),
  )
  const errorsFirst = findings.sort((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'))
  return { findings: errorsFirst, ...(listed.length < drafts.length && { truncated: true }) }
}

/** Serves the findings that the rules of all features produce. */
export const findingsFeature = (options: FindingsOptions): Feature => ({
  capability: () => 'findings',
  endpoints: [jsonEndpoint('/findings', () => collectFindings(options))],
  topics: () => [
    whenChanged(async () => ({ type: 'findings', ...(await collectFindings(options)) }), 'listing'),
  ],
})
