import type { CpuProfile, SourceLocation } from '@kickscope/kit'

export interface HotFunction {
  name: string
  /** `file:line`; empty for the engine's own. */
  place: string
  /** Only the app's own functions have one. */
  source?: SourceLocation
  selfMs: number
}

type Node = CpuProfile['nodes'][number]

function describe({
  callFrame: { functionName, url, lineNumber },
  source,
}: Node): Omit<HotFunction, 'selfMs'> {
  const place = source
    ? `${source.file}:${source.line}`
    : url && `${url.replace(/^file:\/\//, '')}:${lineNumber + 1}`
  return { name: functionName || '(anonymous)', place, source }
}

/** Each node that was on top of the stack, with its time. Idle time is left out. */
function selfTimes({ nodes, samples, timeDeltas }: CpuProfile): Map<Node, number> {
  const byId = new Map(nodes.map((node) => [node.id, node]))
  const times = new Map<Node, number>()
  samples.forEach((id, index) => {
    const node = byId.get(id)
    // A sample lasts until the next one.
    if (node && node.callFrame.functionName !== '(idle)')
      times.set(node, (times.get(node) ?? 0) + Math.max(0, timeDeltas[index + 1] ?? 0) / 1000)
  })
  return times
}

/** Functions by self time, and the time in which the process was not idle. */
export function hotFunctions(profile: CpuProfile): { functions: HotFunction[]; busyMs: number } {
  const byPlace = new Map<string, HotFunction>()
  for (const [node, ms] of selfTimes(profile)) {
    const found = describe(node)
    const key = found.name + found.place
    byPlace.set(key, { ...found, selfMs: (byPlace.get(key)?.selfMs ?? 0) + ms })
  }
  const functions = [...byPlace.values()].sort((a, b) => b.selfMs - a.selfMs)
  return { functions, busyMs: functions.reduce((sum, { selfMs }) => sum + selfMs, 0) }
}

export interface Flame extends HotFunction {
  totalMs: number
  /** Longest first. */
  children: Flame[]
}

/** The call tree. With `ownOnly`, each run of frames that are not the app's is one, named after its first. */
export function toFlames(profile: CpuProfile, ownOnly: boolean): Flame {
  const byId = new Map(profile.nodes.map((node) => [node.id, node]))
  const times = selfTimes(profile)
  const root: Flame = { name: 'all', place: '', selfMs: 0, totalMs: 0, children: [] }
  const made = [root]
  // A list that grows, since a stack may be deeper than ours can be.
  const todo: [Node | undefined, Flame][] = [[profile.nodes[0], root]]
  for (const [node, flame] of todo) {
    if (!node) continue
    flame.selfMs += times.get(node) ?? 0
    for (const id of node.children ?? []) {
      const child = byId.get(id)
      if (!child) continue
      const found = describe(child)
      const isFolded = ownOnly && !found.source && !flame.source && flame !== root
      let target = isFolded
        ? flame
        : flame.children.find(({ name, place }) => name === found.name && place === found.place)
      if (!target) {
        flame.children.push((target = { ...found, selfMs: 0, totalMs: 0, children: [] }))
        made.push(target)
      }
      todo.push([child, target])
    }
  }
  for (const flame of made.reverse()) {
    flame.children = flame.children.filter(({ totalMs }) => totalMs > 0).sort((a, b) => b.totalMs - a.totalMs)
    flame.totalMs = flame.children.reduce((sum, { totalMs }) => sum + totalMs, flame.selfMs)
  }
  return root
}
