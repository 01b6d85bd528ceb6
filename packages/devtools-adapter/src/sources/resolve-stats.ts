import type { Registration } from '@kickscope/kit/protocol'

export type ResolveStats = Pick<
  Registration,
  'resolveCount' | 'firstResolvedAt' | 'lastResolvedAt' | 'resolveDurationMs'
>

/**
 * Counts one call of a DI container's `resolve()` for a provider.
 * `builtEarlier` means that an instance existed before watching began, so the time of the first resolve is
 * unknown.
 */
export function noteResolve(stats: ResolveStats, builtEarlier: boolean): void {
  stats.resolveCount = (stats.resolveCount ?? 0) + 1
  stats.lastResolvedAt = Date.now()
  if (!builtEarlier) stats.firstResolvedAt ??= stats.lastResolvedAt
}
