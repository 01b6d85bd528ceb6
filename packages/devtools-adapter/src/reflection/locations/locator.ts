import type { SourceLocation } from '@kickscope/kit/protocol'
import { DEFINED_BY, Described, type Defined } from '../defined-by'
import { forEachSliced, inBatches, mapSliced } from '../../util/async'
import { functionName, textOf } from '../../util/values'
import { closureScopes } from '../closures'
import { internalSlots, slotOfEach } from '../inspector'
import { isGenericName, wrapperChainOf, nameOf, ownerNameOf, ownName } from '../wrappers'
import { assignedName, factoryName, packageLabel, packageOf, locationLabel } from './labels'
import { isLibrary, type Position } from './script'
import type { ScriptIndex } from './script-index'

/** The inspector is asked for this many functions' positions at once, which takes about a millisecond. */
const BATCH_SIZE = 16

/** Describes a function: the name that a person would give it, and its location in the app's own code. */
export interface Origin {
  name: string
  source?: SourceLocation
  controller?: string
  /** This names the function's package, if it has no location in the app's own code. */
  library?: string
}

/** Finds functions' origins, using the inspector and the source files. Each result is cached. */
export interface Locator {
  /** Adds `source` to routes, registrations or findings. */
  locate<Item extends { source?: SourceLocation }>(items: (Item & Defined)[]): Promise<Item[]>
  /** Returns the cached origin of a function, without searching. */
  known(fn: unknown): Origin | undefined
  /** Finds the origins of these functions in time slices, and returns a function that looks them up. */
  learn(functions: Iterable<unknown>): Promise<(fn: unknown) => Origin>
}

export type Locate = Locator['locate']

/** V8 locates a class at its constructor, but people expect the line with its name. */
function atClassName(location: SourceLocation, name: string, lines: string[]): SourceLocation {
  for (let line = Math.min(location.line, lines.length); line > 0; line--) {
    for (const match of lines[line - 1]!.matchAll(/\bclass\s+([\p{ID_Continue}$]+)/gu))
      if (match[1] === name) return { ...location, line, column: match.index + 1 }
  }
  return location
}

const positionOf = (fn: object): unknown => internalSlots(fn, '[[FunctionLocation]]')[0]

async function locationOf(
  fn: object,
  position: unknown,
  scripts: ScriptIndex,
): Promise<SourceLocation | undefined> {
  const text = textOf(fn)
  const location = position
    ? await scripts.locate(position as Position & { scriptId: string }, text)
    : undefined
  return location && text.startsWith('class') && !isLibrary(location.file)
    ? atClassName(location, ownName(fn), scripts.linesOf(location.file))
    : location
}

const isAppCode = (location?: SourceLocation): boolean => location !== undefined && !isLibrary(location.file)

/**
 * If a library's anonymous function has exactly one function in its nearest scope, it is taken to run that
 * one.
 */
function capturedFunction(fn: object): object | undefined {
  const captured = Object.values(closureScopes(fn)[0] ?? {}).filter((value) => typeof value === 'function')
  return captured.length === 1 && !textOf(captured[0]).startsWith('class')
    ? (captured[0] as object)
    : undefined
}

async function findOrigin(
  fn: object,
  position: unknown,
  scripts: ScriptIndex,
  mayGuess = true,
): Promise<Origin> {
  const links = wrapperChainOf(fn)
  const locations: (SourceLocation | undefined)[] = []
  for (const link of links)
    locations.push(await locationOf(link.fn, link.fn === fn ? position : positionOf(link.fn), scripts))
  const depth = links.findIndex(({ transparent }) => !transparent)
  const name = nameOf(fn)
  const location = locations[depth]
  const source = locations.findLast(isAppCode)
  const library = !source && location ? packageOf(location.file) : undefined
  const origin = { source, library, controller: ownerNameOf(fn) }
  if (!location || !isGenericName(name)) return { ...origin, name: name || functionName(fn) }

  const lines = scripts.linesOf(location.file)
  const assigned = assignedName(lines, location, depth)
  if (isAppCode(location)) return { ...origin, name: name || (assigned ?? locationLabel(location)) }

  const captured = mayGuess ? capturedFunction(links[depth]!.fn) : undefined
  const inner = captured && (await findOrigin(captured, positionOf(captured), scripts, false))
  if (inner?.source) return inner
  const specificName = [assigned ?? '', ...links.map((link) => ownName(link.fn))].find(
    (each) => !isGenericName(each),
  )
  return {
    ...origin,
    name:
      specificName ?? packageLabel(location.file, factoryName(lines, location)) ?? locationLabel(location),
  }
}

export function createLocator(scripts: () => ScriptIndex): Locator {
  const origins = new WeakMap<object, Origin>()
  const known: Locator['known'] = (fn) => (fn instanceof Described ? fn : origins.get(fn as object))
  const originOf = (fn: unknown): Origin => known(fn) ?? { name: functionName(fn) }

  const isUnknown = (fn: unknown): fn is object => typeof fn === 'function' && !origins.has(fn)

  /** Another reader may learn the same functions meanwhile, so each is checked again. */
  async function learnBatch(given: object[]): Promise<void> {
    const batch = given.filter(isUnknown)
    const positions = slotOfEach(batch, '[[FunctionLocation]]')
    await forEachSliced(batch.entries(), async ([index, fn]) => {
      if (isUnknown(fn)) origins.set(fn, await findOrigin(fn, positions[index], scripts()))
    })
  }

  const learn: Locator['learn'] = async (functions) => {
    await forEachSliced(inBatches([...functions].filter(isUnknown), BATCH_SIZE), learnBatch)
    return originOf
  }

  return {
    learn,
    known,
    async locate(items) {
      await learn(items.map((item) => item[DEFINED_BY]))
      return mapSliced(items, (item) =>
        Object.assign({}, item, { source: item.source ?? originOf(item[DEFINED_BY]).source }),
      )
    },
  }
}
