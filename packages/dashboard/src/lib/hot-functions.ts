export interface CpuProfile {
  nodes: { id: number; callFrame: { functionName: string; url: string; lineNumber: number } }[]
  samples: number[]
  /** Microseconds before each sample. */
  timeDeltas: number[]
}

export interface HotFunction {
  name: string
  /** `file:line`; empty for the engine's own. */
  place: string
  selfMs: number
}

/** Functions by self time, and the time in which the process was not idle. */
export function hotFunctions({ nodes, samples, timeDeltas }: CpuProfile): {
  functions: HotFunction[]
  busyMs: number
} {
  const frames = new Map(nodes.map(({ id, callFrame }) => [id, callFrame]))
  const byPlace = new Map<string, HotFunction>()
  samples.forEach((id, index) => {
    const frame = frames.get(id)
    if (!frame || frame.functionName === '(idle)') return
    const name = frame.functionName || '(anonymous)'
    const place = frame.url && `${frame.url.replace(/^file:\/\//, '')}:${frame.lineNumber + 1}`
    const entry = byPlace.get(name + place) ?? { name, place, selfMs: 0 }
    // A sample lasts until the next one.
    entry.selfMs += Math.max(0, timeDeltas[index + 1] ?? 0) / 1000
    byPlace.set(name + place, entry)
  })
  const functions = [...byPlace.values()].sort((a, b) => b.selfMs - a.selfMs)
  return { functions, busyMs: functions.reduce((sum, { selfMs }) => sum + selfMs, 0) }
}
