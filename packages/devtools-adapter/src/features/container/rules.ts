import { findCycles } from '@kickscope/kit/cycles'
import type { Registration, Source } from '@kickscope/kit/protocol'
import type { FindingDraft } from '../../contracts/feature'
import { HOLDS, SUPPLY, type Supplied } from '../../contracts/source'

const MAX_NAMED = 6

/** Runs the container rules on the registrations of one source. */
export function containerFindings(source: Source | undefined, providers: Registration[]): FindingDraft[] {
  const byToken = new Map(providers.map((provider) => [provider.token, provider]))
  const dependenciesOf = ({ dependencies }: Registration): Registration[] =>
    dependencies.flatMap((token) => byToken.get(token) ?? [])
  const heldBy = (provider: Registration & Supplied): Registration[] =>
    dependenciesOf({ ...provider, dependencies: provider[HOLDS] ?? provider.dependencies })
  const usesScopes = providers.some(({ scope }) => scope === 'request')

  const cycles = findCycles(providers, dependenciesOf).map((members): FindingDraft => {
    const names =
      members
        .slice(0, MAX_NAMED)
        .map(({ token }) => token)
        .join(', ') + (members.length > MAX_NAMED ? ' and more' : '')
    return {
      rule: 'dependency-cycle',
      severity: 'warning',
      message: members.length > 1 ? `${names} depend on each other.` : `${names} depends on itself.`,
      fix: 'Move what they share into a provider of its own, or let one side listen for an event.',
      at: members[0],
    }
  })

  function missing(provider: Registration & Supplied): FindingDraft[] {
    // A provider that has been built evidently had all its dependencies.
    if (provider.instantiated || source?.incomplete) return []
    return provider.dependencies
      .filter((token) => !byToken.has(token))
      .flatMap((token): FindingDraft[] => {
        const supply =
          provider[SUPPLY]?.(token) ?? (usesScopes && provider.scope !== 'singleton' ? 'usual' : 'none')
        if (supply === 'usual') return []
        const fix = `Register ${token}, or correct the name${supply === 'none' ? '' : ', unless a child container supplies it'}.`
        const message = `${provider.token} needs ${token}, which is not registered.`
        return [
          {
            rule: 'missing-dependency',
            severity: supply === 'none' ? 'error' : 'warning',
            message,
            fix,
            at: provider,
          },
        ]
      })
  }

  function captive(provider: Registration): FindingDraft[] {
    if (provider.scope !== 'singleton' || !usesScopes || source?.scopeIsHttpRequest === false) return []
    // A transient provider lives as long as whatever holds it.
    const held = new Set(heldBy(provider))
    for (const dependency of held)
      if (dependency.scope === 'transient') heldBy(dependency).forEach((inner) => held.add(inner))
    return [...held]
      .filter(({ scope }) => scope === 'request')
      .map(({ token }) => ({
        rule: 'captive-dependency',
        severity: 'error',
        message: `The singleton ${provider.token} holds the request-scoped ${token}, so all requests would share one.`,
        fix: `Make ${provider.token} request-scoped, or pass ${token} to its methods.`,
        at: provider,
      }))
  }

  const failed = providers
    .filter(({ postConstructStatus }) => postConstructStatus === 'failed')
    .map((provider): FindingDraft => ({
      rule: 'init-failed',
      severity: 'error',
      message: `The start-up hook of ${provider.token} failed.`,
      fix: "Find the hook's error in the app's log. What depends on this provider may not work.",
      at: provider,
    }))

  return [...failed, ...providers.flatMap(missing), ...providers.flatMap(captive), ...cycles]
}
