import type { SourceLocation } from '@kickscope/kit/protocol'
import { DEFINED_BY, type Defined } from '../../contracts/defined-by'
import { forEachSliced, mapSliced } from '../../util/async'
import { functionName, textOf } from '../../util/values'
import { closureScopes } from '../closures'
import { internalSlots } from '../inspector'
import { isGenericName, linksOf, nameOf, ownerNameOf, ownName } from '../wrappers'
import { assignedName, factoryName, packageLabel, packageOf, placeLabel } from './labels'
import { isLibrary, type Position } from './script'
import type { ScriptIndex } from './script-index'

/** What a person would call a function, and where in the app's own code it is. */
export interface Origin {
  name: string
  source?: SourceLocation
  controller?: string
  /** The package that it is in, if it has no place in the app's own code. */
  library?: string
}

/** Tells what only the inspector and the files can. Each function is looked at once. */
export interface Locator {
  /** Adds `source` to routes, registrations or findings. */
  locate<Item extends { source?: SourceLocation }>(items: (Item & Defined)[]): Promise<Item[]>
  /** What has been found so far, with no looking. */
  known(fn: unknown): Origin | undefined
  /** Looks at these, in slices, and gives a way to read what was found. */
  learn(functions: Iterable<unknown>): Promise<(fn: unknown) => Origin>
}

export type Locate = Locator['locate']

/** V8 places a class at its constructor, and people expect its name. */
function atClassName(location: SourceLocation, name: string, lines: string[]): SourceLocation {
  for (let line = Math.min(location.line, lines.length); line > 0; line--) {
    for (const match of lines[line - 1]!.matchAll(/\bclass\s+([\p{ID_Continue}$]+)/gu))
      if (match[1] === name) return { ...location, line, column: match.index + 1 }
  }
  return location
}

async function placeOf(fn: object, scripts: ScriptIndex): Promise<SourceLocation | undefined> {
  const [position] = internalSlots(fn, '[[FunctionLocation]]')
  const text = textOf(fn)
  const place = position ? await scripts.locate(position as Position & { scriptId: string }, text) : undefined
  return place && text.startsWith('class') && !isLibrary(place.file)
    ? atClassName(place, ownName(fn), scripts.linesOf(place.file))
    : place
}

const isOwn = (place?: SourceLocation): boolean => place !== undefined && !isLibrary(place.file)

/** A library's nameless function with one of the app's in its nearest scope runs that. With several, any choice is a guess. */
function heldBy(fn: object): object | undefined {
  const held = Object.values(closureScopes(fn)[0] ?? {}).filter((value) => typeof value === 'function')
  return held.length === 1 && !textOf(held[0]).startsWith('class') ? (held[0] as object) : undefined
}

async function findOrigin(fn: object, scripts: ScriptIndex, mayGuess = true): Promise<Origin> {
  const links = linksOf(fn)
  const places: (SourceLocation | undefined)[] = []
  for (const link of links) places.push(await placeOf(link.fn, scripts))
  const depth = links.findIndex(({ transparent }) => !transparent)
  const [name, place] = [nameOf(fn), places[depth]]
  const source = places.findLast(isOwn)
  const library = !source && place ? packageOf(place.file) : undefined
  const found = { source, library, controller: ownerNameOf(fn) }
  if (!place || !isGenericName(name)) return { ...found, name: name || functionName(fn) }

  const lines = scripts.linesOf(place.file)
  const assigned = assignedName(lines, place, depth)
  if (isOwn(place)) return { ...found, name: name || (assigned ?? placeLabel(place)) }

  const held = mayGuess ? heldBy(links[depth]!.fn) : undefined
  const inner = held && (await findOrigin(held, scripts, false))
  if (inner?.source) return inner
  const telling = [assigned ?? '', ...links.map((link) => ownName(link.fn))].find(
    (each) => !isGenericName(each),
  )
  return {
    ...found,
    name: telling ?? packageLabel(place.file, factoryName(lines, place)) ?? placeLabel(place),
  }
}

export function createLocator(scripts: () => ScriptIndex): Locator {
  const origins = new WeakMap<object, Origin>()
  const look = async (fn: object): Promise<void> => void origins.set(fn, await findOrigin(fn, scripts()))
  const originOf = (fn: unknown): Origin => origins.get(fn as object) ?? { name: functionName(fn) }

  const learn: Locator['learn'] = async (functions) => {
    await forEachSliced(functions, (fn) =>
      typeof fn === 'function' && !origins.has(fn) ? look(fn) : undefined,
    )
    return originOf
  }

  return {
    learn,
    known: (fn) => origins.get(fn as object),
    async locate(items) {
      await learn(items.map((item) => item[DEFINED_BY]))
      return mapSliced(items, (item) => ({
        ...item,
        source: item.source ?? originOf(item[DEFINED_BY]).source,
      }))
    },
  }
}
