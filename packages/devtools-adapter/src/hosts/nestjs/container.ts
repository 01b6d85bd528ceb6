import type { Scope } from '@kickscope/kit/protocol'
import { kindFromNames } from '../../sources/kind'
import { toRegistrations, type Provider } from '../../sources/provider-graph'
import { disposeAll } from '../../util/dispose'
import { metadata, metadataKeys } from '../../reflection/metadata'
import { hasMethods } from '../../util/values'
import { watchInitHooks, type InitHooks } from './init-hooks'
import { className, type Module, type NestApp, type Wrapper } from './shapes'
import { definedBy } from '../../contracts/defined-by'
import { forEachSliced } from '../../util/async'
import { MODULES, type OwnSource } from '../../contracts/source'
import { disableSilentlyOnError } from '../../util/disable-on-error'
import { watchInstances } from './instances'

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
  const marks = metatype && !inject ? metadataKeys(metatype) : []
  if (marks.includes('graphql:resolver_type')) return 'resolver'
  if (marks.includes('bullmq:processor_metadata') || marks.includes('bull:module_queue')) return 'processor'
  const form = !metatype ? 'value' : inject ? 'factory' : 'class'
  return kindFromNames([nameOf(wrapper), form === 'class' ? className(metatype) : ''], form)
}

// What depends on a request-scoped provider is request-scoped itself.
const scopeOf = (wrapper: Wrapper): Scope =>
  wrapper.scope === 1 ? 'transient' : wrapper.isDependencyTreeStatic() ? 'singleton' : 'request'

/** The modules that the app started with. Nest runs no start-up hook in one that is loaded lazily. */
function eagerModules(app: NestApp): Set<Module> {
  const all = [...app.container.getModules().values()]
  const found = new Set(
    all.slice(0, all.findIndex(({ metatype }) => !INTERNAL_MODULES.has(className(metatype))) + 1),
  )
  for (const module of found) module.imports.forEach((imported) => found.add(imported))
  return found
}

/**
 * There is no build time: Nest builds its providers before `attach` can be called, and its own figure
 * includes the wait for all others.
 */
export function nestContainerSource(app: NestApp, showInternals: boolean): OwnSource {
  const builtOnDemand = new WeakSet<Wrapper>()
  let initHooks: InitHooks | undefined

  function findBuilt(wrappers: Wrapper[]): Set<Wrapper> {
    const built = new Set(
      wrappers.filter((wrapper) => scopeOf(wrapper) === 'singleton' || builtOnDemand.has(wrapper)),
    )
    // Whatever holds a transient provider has been given an instance of it.
    for (const wrapper of built) for (const need of needsOf(wrapper)) if (need.scope === 1) built.add(need)
    return built
  }

  function describe(
    wrapper: Wrapper,
    module: Module,
    instantiated: boolean,
    isEager: boolean,
  ): Provider<Wrapper> {
    return {
      name: nameOf(wrapper),
      qualifier: className(module.metatype),
      module: className(module.metatype),
      kind: kindOf(wrapper, module),
      scope: scopeOf(wrapper),
      instantiated,
      needs: needsOf(wrapper),
      ...definedBy(wrapper.isAlias ? undefined : wrapper.metatype),
      ...initHooks?.outcomeOf(wrapper, isEager),
    }
  }

  return {
    name: 'nestjs',
    observe(disableOnError = disableSilentlyOnError()) {
      initHooks = watchInitHooks(
        app,
        wrappersOf(app).map(({ wrapper }) => wrapper),
      )
      return disposeAll(initHooks.stop, watchInstances(app, builtOnDemand, disableOnError))
    },
    [MODULES]() {
      const isShown = ({ metatype }: Module): boolean =>
        showInternals || !INTERNAL_MODULES.has(className(metatype))
      return [...app.container.getModules().values()].filter(isShown).map(({ metatype, imports }) => ({
        name: className(metatype),
        imports: [...imports].filter(isShown).map((imported) => className(imported.metatype)),
        ...definedBy(metatype),
      }))
    },
    async registrations() {
      const shown = new Map<Wrapper, Provider<Wrapper>>()
      const [all, eager] = [wrappersOf(app), eagerModules(app)]
      const built = findBuilt(all.map(({ wrapper }) => wrapper))
      await forEachSliced(all, ({ wrapper, module }) => {
        // Function middleware is wrapped in a class that injects nothing.
        const isMixin = kindOf(wrapper, module) === 'middleware' && nameOf(wrapper) === '(mixin)'
        if (showInternals || !(isMixin || isInternal(wrapper, module)))
          shown.set(wrapper, describe(wrapper, module, built.has(wrapper), eager.has(module)))
      })
      return toRegistrations(shown)
    },
  }
}
