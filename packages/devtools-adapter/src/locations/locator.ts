import { readFileSync } from 'node:fs'
import type { SourceLocation } from '@kickscope/kit/protocol'
import { forEachSliced } from '../util/async'
import { closureScopes } from '../util/closures'
import { internalSlots } from '../util/inspector'
import { functionName, isObject, textOf } from '../util/values'
import { DEFINED_BY, type Defined } from './defined-by'
import { listScripts, type Position, type Script } from './scripts'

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
  const declaration = new RegExp(`\\bclass\\s+${name.replace(/\W/g, '\\$&')}\\b`)
  const lines = linesOf(location.file).slice(0, location.line)
  const index = lines.findLastIndex((line) => declaration.test(line))
  return index === -1
    ? location
    : { ...location, line: index + 1, column: (lines[index]?.search(declaration) ?? 0) + 1 }
}

/** For one batch of functions. Scripts, maps and files go with it, so that none stays in the app's memory. */
function createFinder(onPause: () => void): (fn: unknown) => Origin {
  let scripts: Map<string, Script> | undefined
  const files = new Map<string, string[]>()

  function linesOf(file: string): string[] {
    try {
      if (!files.has(file)) files.set(file, readFileSync(file, 'utf8').split('\n'))
    } catch {
      files.set(file, [])
    }
    return files.get(file) ?? []
  }

  function find(fn: unknown, depth: number): Origin {
    if (typeof fn !== 'function' || depth > MAX_WRAPPER_DEPTH) return {}
    const [position, target, owner] = internalSlots(
      fn,
      '[[FunctionLocation]]',
      '[[TargetFunction]]',
      '[[BoundThis]]',
    )
    if (target) return { ...find(target, depth + 1), controller: ownerName(owner) }
    if (!position) return {}

    const script = (scripts ??= listScripts(onPause)).get((position as Position).scriptId)
    const source = script?.locate(position as Position)
    const text = textOf(fn)
    const isOwn = source !== undefined && !/[\\/]node_modules[\\/]/.test(source.file)
    if (text.startsWith('class')) return isOwn ? { source: atClassName(source, fn.name, linesOf) } : {}

    const forwarded = isOwn ? forwardsTo(text) : undefined
    if (isOwn && !forwarded) return { source }
    // A wrapper holds the user's function in its nearest scope. With several there, any choice is a guess.
    const [scope = {}] = closureScopes(fn)
    const held = Object.entries(scope).filter(
      ([name, value]) => typeof value === 'function' && (forwarded ?? name) === name,
    )
    const inner = held.length === 1 ? find(held[0]?.[1], depth + 1) : {}
    return inner.source || !isOwn ? inner : { source }
  }

  return (fn) => find(fn, 0)
}

export function createLocator(onPause: () => void): Locate {
  const origins = new WeakMap<object, Origin>()
  return async (items) => {
    const find = createFinder(onPause)
    await forEachSliced(items, ({ [DEFINED_BY]: fn }) => {
      if (typeof fn === 'function' && !origins.has(fn)) origins.set(fn, find(fn))
    })
    return items.map((item) => {
      const { source, controller } = origins.get(item[DEFINED_BY] as object) ?? {}
      return {
        ...item,
        source: item.source ?? source,
        ...(item.controller === '' && controller && { controller }),
      }
    })
  }
}
