import type { Scope } from '@kickscope/kit/protocol'
import { kindFromNames } from '../../sources/kind'
import { toRegistrations, type Provider } from '../../sources/provider-graph'
import { disposeAll } from '../../util/dispose'
import { metadata, metadataKeys } from '../../reflection/metadata'
import { hasMethods } from '../../util/values'
import { watchInitHooks, type InitHooks } from './init-hooks'
import { className, type Module, type NestApp, type Wrapper } from './shapes'
import { definedBy } from '../../reflection/defined-by'
import { forEachSliced } from '../../util/async'
import { MODULES, type OwnSource } from '../../contracts/source'
import { disableSilentlyOnError } from '../../util/disable-on-error'
import { watchInstances } from './instances'

const INTERNAL_MODULES = new Set(['InternalCoreModule', 'DiscoveryModule'])
/** Nest adds these providers to every module. */
const INTERNAL_PROVIDERS = new Set<unknown>(['ModuleRef', 'ApplicationConfig'])

export function wrappersOf(app: Pick<NestApp, 'container'>): { wrapper: Wrapper; module: Module }[] {
  return [...app.container.getModules().values()].flatMap((module) =>
    [module.controllers, module.providers, module.injectables, module.middlewares].flatMap((collection) =>
      [...collection.values()].map((wrapper) => ({ wrapper, module })),
    ),
  )
}

const dependenciesOf = (wrapper: Wrapper): Wrapper[] =>
  (wrapper.getCtorMetadata() ?? [])
    .filter((dependency): dependency is Wrapper => Boolean(dependency))
    .concat(wrapper.getPropertiesMetadata()?.map((property) => property.wrapper) ?? [])

function isInternal(wrapper: Wrapper, module: Module): boolean {
  if (INTERNAL_MODULES.has(className(module.metatype)) || INTERNAL_PROVIDERS.has(wrapper.name)) return true
  // A module is also a provider, which is listed only if it has dependencies or a start-up hook.
  return (
    wrapper.token === module.metatype &&
    dependenciesOf(wrapper).length === 0 &&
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
  const keys = metatype && !inject ? metadataKeys(metatype) : []
  if (keys.includes('graphql:resolver_type')) return 'resolver'
  if (keys.includes('bullmq:processor_metadata') || keys.includes('bull:module_queue')) return 'processor'
  const form = !metatype ? 'value' : inject ? 'factory' : 'class'
  return kindFromNames([nameOf(wrapper), form === 'class' ? className(metatype) : ''], form)
}

// A provider that depends on a request-scoped one is request-scoped itself.
const scopeOf = (wrapper: Wrapper): Scope =>
  wrapper.scope === 1 ? 'transient' : wrapper.isDependencyTreeStatic() ? 'singleton' : 'request'

/** Returns the modules that the app started with. Nest runs no start-up hook in a lazily loaded module. */
function eagerModules(app: NestApp): Set<Module> {
  const all = [...app.container.getModules().values()]
  const found = new Set(
    all.slice(0, all.findIndex(({ metatype }) => !INTERNAL_MODULES.has(className(metatype))) + 1),
  )
  for (const module of found) module.imports.forEach((imported) => found.add(imported))
  return found
}

/**
 * Lists Nest's providers, without build times. Nest builds them before `attach` can be called, and its own
 * timing includes the wait for all other providers.
 */
export function nestContainerSource(app: NestApp, showInternals: boolean): OwnSource {
  const builtOnDemand = new WeakSet<Wrapper>()
  let initHooks: InitHooks | undefined

  function findBuilt(wrappers: Wrapper[]): Set<Wrapper> {
    const built = new Set(
      wrappers.filter((wrapper) => scopeOf(wrapper) === 'singleton' || builtOnDemand.has(wrapper)),
    )
    // A built provider that depends on a transient one has been given an instance of it.
    for (const wrapper of built)
      for (const dependency of dependenciesOf(wrapper)) if (dependency.scope === 1) built.add(dependency)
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
      needs: dependenciesOf(wrapper),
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
      const all = wrappersOf(app)
      const eager = eagerModules(app)
      const built = findBuilt(all.map(({ wrapper }) => wrapper))
      await forEachSliced(all, ({ wrapper, module }) => {
        // Function middleware is wrapped in a class that injects nothing.
        const isMixin = module.middlewares.get(wrapper.token) === wrapper && nameOf(wrapper) === '(mixin)'
        if (showInternals || !(isMixin || isInternal(wrapper, module)))
          shown.set(wrapper, describe(wrapper, module, built.has(wrapper), eager.has(module)))
      })
      return toRegistrations(shown)
    },
  }
}
