import type { CpuProfile, SourceLocation } from '@kickscope/kit'

export interface HotFunction {
  name: string
  /** The place is `file:line`, and is empty for V8's own frames. */
  place: string
  /** Only the app's own functions have a source location. */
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

/** A node's self time is the time it spent on top of the stack. Idle time is left out. */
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

/** Functions are sorted by self time. `busyMs` is the time in which the process was not idle. */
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
  /** Children are sorted longest first. */
  children: Flame[]
}

/** With `ownOnly`, consecutive library frames merge into one, which is named after the first. */
export function toFlames(profile: CpuProfile, ownOnly: boolean): Flame {
  const byId = new Map(profile.nodes.map((node) => [node.id, node]))
  const times = selfTimes(profile)
  const root: Flame = { name: 'all', place: '', selfMs: 0, totalMs: 0, children: [] }
  const made = [root]
  // A work list replaces recursion, since the profiled stack may be deeper than the browser allows.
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
        target = { ...found, selfMs: 0, totalMs: 0, children: [] }
        flame.children.push(target)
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
