import { closureVariables, closureVariablesOfEach } from '../../reflection/closures'
import { functionName, isObject, textOf } from '../../util/values'
import { readCradleUse } from './cradle-use'
import type { Name, Resolver } from './shapes'

type Resolve = Resolver['resolve']

/** Describes what a resolver was made from, which awilix stores only in the closure of `resolve`. */
export type Definition =
  | { form: 'value' }
  | { form: 'custom' }
  | { form: 'alias'; target: Name }
  | {
      form: 'class' | 'factory'
      name: string
      target: unknown
      proxy: DependencyNames
      classic: DependencyNames
    }

/** A `possible` name counts as a dependency only if it is registered. */
interface DependencyNames {
  required: Name[]
  possible: Name[]
}

function classicDependencies(parameters: unknown): DependencyNames {
  const parsed = Array.isArray(parameters) ? (parameters as { name: string; optional: boolean }[]) : []
  return {
    required: parsed.filter(({ optional }) => !optional).map(({ name }) => name),
    possible: parsed.filter(({ optional }) => optional).map(({ name }) => name),
  }
}

/**
 * Describes a resolver that builds none of the app's classes or factories. Returns undefined for one that
 * does.
 */
function readPlain(resolve: Resolve): Definition | undefined {
  const text = textOf(resolve).replace(/\s/g, '')
  if (text === '()=>value') return { form: 'value' }

  if (text === 'resolve(container){returncontainer.resolve(name);}') {
    const { name } = closureVariables(resolve, 'name')
    return typeof name === 'string' || typeof name === 'symbol'
      ? { form: 'alias', target: name }
      : { form: 'custom' }
  }
  return text.includes('injectionMode') ? undefined : { form: 'custom' }
}

const buildsClass = (fn: unknown): fn is object => isObject(fn) && fn.name === 'newClass'

export function readDefinitions(resolves: Resolve[]): Definition[] {
  const plain = resolves.map(readPlain)
  const builders = closureVariablesOfEach(
    resolves.filter((_resolve, index) => !plain[index]),
    'fn',
    'dependencies',
  )
  const classes = closureVariablesOfEach(
    [...builders.values()].map(({ fn }) => fn).filter(buildsClass),
    'Type',
  )

  function readBuilder(resolve: Resolve): Definition {
    const { fn, dependencies } = builders.get(resolve) ?? {}
    if (!isObject(fn)) return { form: 'custom' }
    const target = classes.has(fn) ? classes.get(fn)?.Type : fn
    const { destructured, accessed } = readCradleUse(target)
    return {
      form: classes.has(fn) ? 'class' : 'factory',
      name: functionName(target),
      target,
      proxy: { required: destructured, possible: accessed },
      classic: classicDependencies(dependencies),
    }
  }
  return resolves.map((resolve, index) => plain[index] ?? readBuilder(resolve))
}
