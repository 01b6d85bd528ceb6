import type { Registration } from '@kickscope/kit/protocol'

export type ResolveStats = Pick<
  Registration,
  'resolveCount' | 'firstResolvedAt' | 'lastResolvedAt' | 'resolveDurationMs'
>

/** `builtEarlier`: an instance predates our watching, so the first resolve that we see is not its first. */
export function noteResolve(stats: ResolveStats, builtEarlier: boolean): void {
  stats.resolveCount = (stats.resolveCount ?? 0) + 1
  stats.lastResolvedAt = Date.now()
  if (!builtEarlier) stats.firstResolvedAt ??= stats.lastResolvedAt
}
