// This file finds the functions whose allocations stay alive, with V8's sampling heap profiler.
import type { HeapProfiler } from 'node:inspector'
import type { AllocationSite, AllocationsResponse } from '@kickscope/kit/protocol'
import { isKickscope, isNotAppCode, type MapSite } from '../../reflection/call-site'
import { pathOf } from '../../reflection/locations/script'
import { sendJson } from '../../transport/respond'
import { lock, profileSeconds, requireInspector, staysOpen, type DiagnosticRequest } from './diagnostics'
import { forceGc } from './force-gc'

/** V8 takes one sample for about this many bytes. */
const SAMPLE_BYTES = 8192
const MAX_SITES = 50

type Node = HeapProfiler.SamplingHeapProfileNode
type Owner = AllocationSite | 'library' | 'kickscope'

/** Gives each allocation to the innermost of the app's functions on its stack, and leaves out Kickscope's own. */
function groupBySite(head: Node, mapSite: MapSite): AllocationsResponse {
  const sites = new Map<string, AllocationSite>()
  let otherBytes = 0

  function ownerOf(
    { callFrame: { url, functionName, lineNumber, columnNumber } }: Node,
    outer: Owner,
  ): Owner {
    if (url && isKickscope(url)) return 'kickscope'
    if (isNotAppCode(url) || lineNumber < 0) return outer
    const file = pathOf(url)
    const [source] = file ? mapSite([{ file, line: lineNumber + 1, column: columnNumber + 1 }]) : []
    if (!source) return outer
    const key = JSON.stringify(source)
    if (!sites.has(key)) sites.set(key, { name: functionName || '(anonymous)', bytes: 0, source })
    return sites.get(key)!
  }

  const pending: [node: Node, nearest: Owner, app: Owner][] = [[head, 'library', 'library']]
  for (const [node, outer, outerApp] of pending) {
    // Kickscope's wrappers call the app's libraries too, whose allocations are not its own.
    const isLibrary = node.callFrame.url.includes('node_modules') && !isKickscope(node.callFrame.url)
    const owner = isLibrary ? outerApp : ownerOf(node, outer)
    if (owner === 'library') otherBytes += node.selfSize
    else if (owner !== 'kickscope') owner.bytes += node.selfSize
    for (const child of node.children) pending.push([child, owner, owner === 'kickscope' ? outerApp : owner])
  }
  const largest = [...sites.values()].filter(({ bytes }) => bytes > 0).sort((a, b) => b.bytes - a.bytes)
  return { sites: largest.slice(0, MAX_SITES), otherBytes }
}

export async function sendAllocations(request: DiagnosticRequest): Promise<void> {
  const { res, query, noteOwnPause, mapSite } = request
  const seconds = profileSeconds(query)
  const { post } = requireInspector()
  if (!lock(request, 'search for a leak')) return
  post('HeapProfiler.startSampling', { samplingInterval: SAMPLE_BYTES })
  let profile: HeapProfiler.SamplingHeapProfile
  try {
    if (!(await staysOpen(res, Math.round(seconds * 1000)))) return
    noteOwnPause()
    // The profiler forgets the samples of objects that are collected.
    forceGc()
  } finally {
    profile = post<HeapProfiler.StopSamplingReturnType>('HeapProfiler.stopSampling').profile
  }
  sendJson(res, 200, groupBySite(profile.head, mapSite))
}
