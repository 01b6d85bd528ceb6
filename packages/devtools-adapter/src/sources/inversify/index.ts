import type { Scope, Source } from '@kickscope/kit/protocol'
import { lazy } from '../../util/lazy'
import { hasMethods, tokenName } from '../../util/values'
import { kindFromNames } from '../kind'
import { toRegistrations, type Provider } from '../provider-graph'
import { wrongArgument } from '../wrong-argument'
import { openBindings, type Binding, type Dependency } from './bindings'
import { definedBy } from '../../reflection/defined-by'
import { followAliases } from '../aliases'
import { SUPPLY } from '../../contracts/source'
import { disableSilentlyOnError } from '../../util/disable-on-error'
import { GETTERS, watchResolves } from './resolves'

const SCOPES: Record<string, Scope> = { Singleton: 'singleton', Request: 'request' }
const FORMS: Record<string, string> = {
  Instance: 'class',
  ConstantValue: 'value',
  ServiceRedirection: 'alias',
}

/** `resolved` holds the originals of the bindings that the container has resolved. */
function listProviders(bindings: Binding[], resolved: WeakSet<object>): Map<Binding, Provider<Binding>> {
  const byId = new Map<unknown, Binding[]>()
  for (const binding of bindings) byId.set(binding.id, [...(byId.get(binding.id) ?? []), binding])
  const candidatesFor = (dependency: Dependency, dependent: Binding): Binding[] =>
    byId
      .get(dependency.id)
      ?.filter(
        (binding) => (dependency.chained || !binding.hidden) && binding.accepts(dependency, dependent),
      ) ?? []

  // Inversify keeps no trace of a transient instance, but whatever was built had its dependencies built too.
  const built = new Set(
    bindings.filter(
      ({ original, cached, scope }) => cached || (resolved.has(original) && scope !== 'Singleton'),
    ),
  )
  for (const binding of built) {
    const certain = binding.needs.flatMap((dependency) => {
      const candidates = candidatesFor(dependency, binding)
      return dependency.multiple || candidates.length === 1 ? candidates : []
    })
    for (const candidate of certain) if (candidate.scope !== 'Singleton') built.add(candidate)
  }

  const aliasTarget = (binding: Binding): Binding | undefined =>
    FORMS[binding.type] === 'alias' && binding.needs[0]
      ? candidatesFor(binding.needs[0], binding)[0]
      : undefined

  function describe(binding: Binding): Provider<Binding> {
    const form = FORMS[binding.type] ?? 'factory'
    const needs = binding.needs.flatMap((dependency): (Binding | string)[] => {
      const candidates = candidatesFor(dependency, binding)
      return candidates.length > 0 || dependency.optional ? candidates : [tokenName(dependency.id)]
    })
    const target = followAliases(binding, bindings.length, aliasTarget)
    const name = tokenName(binding.id)
    const qualifier = binding.implementation ? tokenName(binding.implementation) : undefined
    const instantiated = built.has(target) || target.type === 'ConstantValue'
    return {
      name,
      qualifier,
      scope: SCOPES[target.scope ?? ''] ?? 'transient',
      kind: form === 'alias' ? form : kindFromNames([name, qualifier], form),
      instantiated,
      needs,
      [SUPPLY]: (token) => {
        // A class can always be autobound, since that is an option of each `get` too.
        const isClass = binding.needs.some(({ id }) => typeof id === 'function' && tokenName(id) === token)
        return isClass || target.scope !== 'Singleton' ? 'usual' : 'possible'
      },
      ...definedBy(binding.implementation),
      // A hook that has failed cannot be told from one that has not run.
      postConstructStatus: binding.hasPostConstruct
        ? instantiated
          ? 'completed'
          : undefined
        : form === 'class'
          ? 'skipped'
          : undefined,
    }
  }

  return new Map(bindings.map((binding) => [binding, describe(binding)]))
}

export const isInversifyContainer = (value: unknown): boolean =>
  hasMethods(value, 'bind', 'isBound', ...GETTERS)

export function inversifySource(container: object): Source {
  if (!isInversifyContainer(container)) {
    throw wrongArgument('inversifySource', 'an Inversify Container', container)
  }
  const open = lazy(() => openBindings(container))
  const resolved = new WeakSet<object>()

  return {
    name: 'inversify',
    // Inversify's request scope lasts for one call of `get`.
    scopeIsHttpRequest: false,
    observe: (disableOnError = disableSilentlyOnError()) =>
      watchResolves(container, open(), resolved, disableOnError),
    registrations: () => toRegistrations(listProviders(open().list(), resolved)),
  }
}
