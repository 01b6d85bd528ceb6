import { closureVariables } from '../../reflection/closures'
import { functionName, isObject, textOf } from '../../util/values'
import { readCradleUse } from './cradle-use'
import type { Name, Resolver } from './shapes'

/** What a resolver was made from, which awilix keeps only in the closure of `resolve`. */
export type Definition =
  | { form: 'value' }
  | { form: 'custom' }
  | { form: 'alias'; target: Name }
  | { form: 'class' | 'factory'; name: string; target: unknown; proxy: Wants; classic: Wants }

/** `possible` names count only where they are registered. */
interface Wants {
  required: Name[]
  possible: Name[]
}

function classicWants(parameters: unknown): Wants {
  const parsed = Array.isArray(parameters) ? (parameters as { name: string; optional: boolean }[]) : []
  return {
    required: parsed.filter(({ optional }) => !optional).map(({ name }) => name),
    possible: parsed.filter(({ optional }) => optional).map(({ name }) => name),
  }
}

export function readDefinition(resolve: Resolver['resolve']): Definition {
  const text = textOf(resolve).replace(/\s/g, '')
  if (text === '()=>value') return { form: 'value' }

  if (text === 'resolve(container){returncontainer.resolve(name);}') {
    const { name } = closureVariables(resolve, 'name')
    return typeof name === 'string' || typeof name === 'symbol'
      ? { form: 'alias', target: name }
      : { form: 'custom' }
  }

  if (!text.includes('injectionMode')) return { form: 'custom' }
  const { fn, dependencies } = closureVariables(resolve, 'fn', 'dependencies')
  if (!isObject(fn)) return { form: 'custom' }
  const isClass = fn.name === 'newClass'
  const target = isClass ? closureVariables(fn, 'Type').Type : fn
  const { destructured, accessed } = readCradleUse(target)
  return {
    form: isClass ? 'class' : 'factory',
    name: functionName(target),
    target,
    proxy: { required: destructured, possible: accessed },
    classic: classicWants(dependencies),
  }
}
