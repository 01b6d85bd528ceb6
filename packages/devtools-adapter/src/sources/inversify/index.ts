import { types } from 'node:util'
import type { Scope, Source } from '@kickscope/kit/protocol'
import { disposeAll } from '../../util/dispose'
import { lazy } from '../../util/lazy'
import { patchMethod } from '../../util/patch'
import { hasMethods, tokenName } from '../../util/values'
import { kindFromNames } from '../kind'
import { toRegistrations, type Provider } from '../provider-graph'
import { wrongArgument } from '../wrong-argument'
import { openBindings, type Binding, type Need } from './bindings'
import { definedBy } from '../../locations/defined-by'

const GETTERS = ['get', 'getAsync', 'getAll', 'getAllAsync'] as const
const MAX_ASKED_IDS = 10_000
const SCOPES: Record<string, Scope> = { Singleton: 'singleton', Request: 'request' }
const FORMS: Record<string, string> = {
  Instance: 'class',
  ConstantValue: 'value',
  ServiceRedirection: 'alias',
}

/** `asked`: ids that the container has answered for, and whether with all their bindings. */
function listProviders(bindings: Binding[], asked: Map<unknown, boolean>): Map<Binding, Provider<Binding>> {
  const byId = new Map<unknown, Binding[]>()
  for (const binding of bindings) byId.set(binding.id, [...(byId.get(binding.id) ?? []), binding])
  const candidatesFor = (need: Need): Binding[] =>
    byId.get(need.id)?.filter((binding) => binding.serves(need)) ?? []

  // Inversify keeps no trace of a transient instance, but what was built had its needs built too.
  const built = new Set(
    bindings.filter(({ id, cached, scope }) => {
      const wasAsked = asked.has(id) && (asked.get(id) || byId.get(id)?.length === 1)
      return cached || (wasAsked && scope !== 'Singleton')
    }),
  )
  for (const binding of built) {
    const certain = binding.needs.flatMap((need) => {
      const candidates = candidatesFor(need)
      return need.multiple || candidates.length === 1 ? candidates : []
    })
    for (const candidate of certain) if (candidate.scope !== 'Singleton') built.add(candidate)
  }

  function describe(binding: Binding): Provider<Binding> {
    const form = FORMS[binding.type] ?? 'factory'
    const needs = binding.needs.flatMap((need): (Binding | string)[] => {
      const candidates = candidatesFor(need)
      return candidates.length > 0 || need.optional ? candidates : [tokenName(need.id)]
    })
    const target = form === 'alias' && typeof needs[0] === 'object' ? needs[0] : binding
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
      ...definedBy(binding.implementation),
      // A hook that has failed leaves no more trace than one that has not run.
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

/** The bindings of an Inversify container. Looking at them never builds anything. */
export function inversifySource(container: object): Source {
  if (!hasMethods(container, 'bind', 'isBound', ...GETTERS)) {
    throw wrongArgument('inversifySource', 'an Inversify Container', container)
  }
  const inversify = container as Record<
    (typeof GETTERS)[number],
    (id: unknown, ...rest: unknown[]) => unknown
  >
  const listBindings = lazy(() => openBindings(container))
  const asked = new Map<unknown, boolean>()

  return {
    name: 'inversify',
    observe: () =>
      disposeAll(
        ...GETTERS.map((getter) =>
          patchMethod(inversify, getter, (original) => (id, ...rest) => {
            const result = original.call(inversify, id, ...rest)
            const note = (value: unknown): unknown => {
              // Options narrow `getAll` to some of the bindings.
              const all = getter.startsWith('getAll') && rest[0] === undefined
              if (value !== undefined && asked.size < MAX_ASKED_IDS)
                asked.set(id, all || asked.get(id) === true)
              return value
            }
            return types.isPromise(result) ? result.then(note) : note(result)
          }),
        ),
      ),
    registrations: () => toRegistrations(listProviders(listBindings()(), asked)),
  }
}
