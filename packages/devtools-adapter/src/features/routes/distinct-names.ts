import { groupBy } from '@kickscope/kit/group'
import { mountsOf } from '../../reflection/defined-by'
import { locationLabel } from '../../reflection/locations/labels'
import type { Origin } from '../../reflection/locations/locator'
import { unwrapFunction } from '../../reflection/wrappers'

/**
 * Names middleware so that a filter by name never takes one for another. Functions with the same name get the
 * place of their code, and those that one factory has made get the path that they were mounted on.
 */
export function distinctNames(functions: object[], originOf: (fn: object) => Origin): Map<object, string> {
  const names = new Map<object, string>()

  function placeOf(fn: object): string {
    const { source, library } = originOf(fn)
    return source ? locationLabel(source) : (library ?? '')
  }

  for (const [name, namesakes] of groupBy(functions, (fn) => originOf(fn).name)) {
    const byPlace = groupBy(namesakes, placeOf)
    for (const [place, instances] of byPlace) {
      const placed = byPlace.length > 1 && place ? `${name} (${place})` : name
      const differ =
        new Set(instances.map(unwrapFunction)).size > 1 &&
        new Set(instances.map((fn) => mountsOf(fn).join())).size > 1
      for (const fn of instances) {
        const mounts = differ ? mountsOf(fn) : []
        names.set(fn, mounts.length > 0 ? `${placed} on ${mounts.slice(0, 3).join(', ')}` : placed)
      }
    }
  }
  return names
}
