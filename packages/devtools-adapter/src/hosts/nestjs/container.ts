import type { Source } from '@kickscope/kit/protocol'
import { kindFromNames } from '../../sources/kind'
import { toRegistrations, type Provider } from '../../sources/provider-graph'
import { disposeAll, type Dispose } from '../../util/dispose'
import { metadata } from '../../reflection/metadata'
import { patchMethod } from '../../util/patch'
import { hasMethods } from '../../util/values'
import { watchInitHooks, type InitHooks } from './init-hooks'
import { className, type Module, type NestApp, type Wrapper } from './shapes'
import { definedBy } from '../../contracts/defined-by'
import { forEachSliced } from '../../util/async'

const INTERNAL_MODULES = new Set(['InternalCoreModule', 'DiscoveryModule'])
/** Nest puts these in every module. */
const INTERNAL_PROVIDERS = new Set<unknown>(['ModuleRef', 'ApplicationConfig'])

export function wrappersOf(app: NestApp): { wrapper: Wrapper; module: Module }[] {
  return [...app.container.getModules().values()].flatMap((module) =>
    [module.controllers, module.providers, module.injectables, module.middlewares].flatMap((collection) =>
      [...collection.values()].map((wrapper) => ({ wrapper, module })),
    ),
  )
}

const needsOf = (wrapper: Wrapper): Wrapper[] => [
  ...(wrapper.getCtorMetadata() ?? []).flatMap((need) => need ?? []),
  ...(wrapper.getPropertiesMetadata() ?? []).map((property) => property.wrapper),
]

function isInternal(wrapper: Wrapper, module: Module): boolean {
  if (INTERNAL_MODULES.has(className(module.metatype)) || INTERNAL_PROVIDERS.has(wrapper.name)) return true
  // A module is its own provider, which matters only when it does something.
  return (
    wrapper.token === module.metatype &&
    needsOf(wrapper).length === 0 &&
    !hasMethods(wrapper.instance, 'onModuleInit')
  )
}

function nameOf({ token, metatype, inject, instance }: Wrapper): string {
  if (typeof token === 'function') return className(token)
  const global = /^(APP_\w+) \(UUID/.exec(String(token))?.[1]
  return global ? `${global} ${className(inject || !metatype ? instance : metatype)}` : String(token)
}

function kindOf(wrapper: Wrapper, module: Module): string {
  const { token, metatype, inject, subtype } = wrapper
  if (module.controllers.get(token) === wrapper) return 'controller'
  if (module.middlewares.get(token) === wrapper) return 'middleware'
  if (token === module.metatype) return 'module'
  if (wrapper.isAlias) return 'alias'
  if (subtype) return subtype
  if (metatype && metadata('websockets:is_gateway', metatype)) return 'gateway'
  const form = !metatype ? 'value' : inject ? 'factory' : 'class'
  return kindFromNames([nameOf(wrapper), form === 'class' ? className(metatype) : ''], form)
}

export function nestContainerSource(app: NestApp, showInternals: boolean): Source {
  /** Providers of a narrow scope that Nest has since made an instance of. */
  const builtOnDemand = new WeakSet<Wrapper>()
  let initHooks: InitHooks | undefined

  function watchFirstInstance(wrapper: Wrapper): Dispose {
    const unpatch = patchMethod(wrapper, 'setInstanceByContextId', (original) => (...args) => {
      builtOnDemand.add(wrapper)
      unpatch()
      original.apply(wrapper, args)
    })
    return unpatch
  }

  function describe(wrapper: Wrapper, module: Module): Provider<Wrapper> {
    // What depends on a request-scoped provider is request-scoped itself.
    const scope =
      wrapper.scope === 1 ? 'transient' : wrapper.isDependencyTreeStatic() ? 'singleton' : 'request'
    const instantiated =
      scope === 'singleton' ||
      builtOnDemand.has(wrapper) ||
      (scope === 'transient' && wrapper.getStaticTransientInstances().length > 0)
    return {
      name: nameOf(wrapper),
      qualifier: className(module.metatype),
      module: className(module.metatype),
      kind: kindOf(wrapper, module),
      scope,
      instantiated,
      needs: needsOf(wrapper),
      ...definedBy(wrapper.isAlias ? undefined : wrapper.metatype),
      resolveDurationMs: instantiated ? wrapper.initTime : undefined,
      ...initHooks?.outcomeOf(wrapper),
    }
  }

  return {
    name: 'nestjs',
    observe() {
      const wrappers = wrappersOf(app).map(({ wrapper }) => wrapper)
      initHooks = watchInitHooks(app, wrappers)
      const onDemand = wrappers.filter((wrapper) => !wrapper.isDependencyTreeStatic())
      return disposeAll(initHooks.stop, ...onDemand.map(watchFirstInstance))
    },
    async registrations() {
      const shown = new Map<Wrapper, Provider<Wrapper>>()
      await forEachSliced(wrappersOf(app), ({ wrapper, module }) => {
        // Function middleware is wrapped in a class that injects nothing.
        const isMixin = kindOf(wrapper, module) === 'middleware' && nameOf(wrapper) === '(mixin)'
        if (showInternals || !(isMixin || isInternal(wrapper, module)))
          shown.set(wrapper, describe(wrapper, module))
      })
      return toRegistrations(shown)
    },
  }
}
