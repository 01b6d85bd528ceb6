import type { SourceLocation } from '@kickscope/kit/protocol'
import { forEachSliced, mapSliced } from '../../util/async'
import { closureScopes } from '../closures'
import { internalSlots } from '../inspector'
import { functionName, isObject, textOf } from '../../util/values'
import { DEFINED_BY, type Defined } from '../../contracts/defined-by'
import { isLibrary, type Position } from './script'
import type { ScriptIndex } from './script-index'

const MAX_WRAPPER_DEPTH = 4
const MAX_WRAPPER_LENGTH = 400

interface Origin {
  source?: SourceLocation
  /** The class of the object that it was bound to, as in `users.list.bind(users)`. */
  controller?: string
}

/** Adds what only the inspector can tell to routes or registrations. Each function is looked at once. */
export type Locate = <Item extends { source?: SourceLocation; controller?: string }>(
  items: (Item & Defined)[],
) => Promise<Item[]>

function ownerName(owner: unknown): string | undefined {
  const prototype: unknown = isObject(owner) ? Object.getPrototypeOf(owner) : undefined
  const name = functionName(
    typeof owner === 'function' ? owner : isObject(prototype) && prototype.constructor,
  )
  return name === 'Object' || name === '(anonymous)' ? undefined : name
}

/** The name of the function to which a short one hands all its arguments, as `catchAsync(fn)` does. */
function forwardsTo(text: string): string | undefined {
  if (text.length > MAX_WRAPPER_LENGTH) return undefined
  const compact = text.replace(/\s*([(),])\s*/g, '$1')
  const parameters = /^[^(=]*\(([\w$,.]+)\)/.exec(compact)
  if (!parameters?.[1] || !/,|\.\.\./.test(parameters[1])) return undefined
  const passed = parameters[1].replace(/[$.]/g, '\\$&')
  return new RegExp(`(?<![\\w$.])([\\w$]+)(?:\\(|\\.call\\(this,)${passed}\\)`).exec(
    compact.slice(parameters[0].length),
  )?.[1]
}

/** V8 places a class at its constructor, and people expect its name. */
function atClassName(
  location: SourceLocation,
  name: string,
  linesOf: (file: string) => string[],
): SourceLocation {
  const lines = linesOf(location.file)
  for (let line = Math.min(location.line, lines.length); line > 0; line--) {
    for (const match of lines[line - 1]!.matchAll(/\bclass\s+([\p{ID_Continue}$]+)/gu))
      if (match[1] === name) return { ...location, line, column: match.index + 1 }
  }
  return location
}

async function findOrigin(fn: unknown, scripts: ScriptIndex, depth = 0): Promise<Origin> {
  if (typeof fn !== 'function' || depth > MAX_WRAPPER_DEPTH) return {}
  const [position, target, owner] = internalSlots(
    fn,
    '[[FunctionLocation]]',
    '[[TargetFunction]]',
    '[[BoundThis]]',
  )
  if (target) return { ...(await findOrigin(target, scripts, depth + 1)), controller: ownerName(owner) }
  if (!position) return {}

  const text = textOf(fn)
  const source = await scripts.locate(position as Position & { scriptId: string }, text)
  const isOwn = source !== undefined && !isLibrary(source.file)
  if (text.startsWith('class')) return isOwn ? { source: atClassName(source, fn.name, scripts.linesOf) } : {}

  const forwarded = isOwn ? forwardsTo(text) : undefined
  if (isOwn && !forwarded) return { source }
  // A wrapper holds the user's function in its nearest scope. With several there, any choice is a guess.
  const [scope = {}] = closureScopes(fn)
  const held = Object.entries(scope).filter(
    ([name, value]) => typeof value === 'function' && (forwarded ?? name) === name,
  )
  const inner = held.length === 1 ? await findOrigin(held[0]?.[1], scripts, depth + 1) : {}
  return inner.source || !isOwn ? inner : { source }
}

export function createLocator(scripts: () => ScriptIndex): Locate {
  const origins = new WeakMap<object, Origin>()
  const learn = async (fn: object): Promise<void> => void origins.set(fn, await findOrigin(fn, scripts()))
  return async (items) => {
    await forEachSliced(items, ({ [DEFINED_BY]: fn }) =>
      typeof fn === 'function' && !origins.has(fn) ? learn(fn) : undefined,
    )
    return mapSliced(items, (item) => {
      const { source, controller } = origins.get(item[DEFINED_BY] as object) ?? {}
      return {
        ...item,
        source: item.source ?? source,
        ...(item.controller === '' && controller && { controller }),
      }
    })
  }
}
