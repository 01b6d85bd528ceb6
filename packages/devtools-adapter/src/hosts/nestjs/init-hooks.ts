import { types } from 'node:util'
import type { Registration } from '@kickscope/kit/protocol'
import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { hasMethods } from '../../util/values'
import type { NestApp, Wrapper } from './shapes'
import { clock } from '../../util/timers'

type Outcome = Pick<Registration, 'postConstructStatus' | 'postConstructMs'>
type Initializable = { onModuleInit(): unknown }

export interface InitHooks {
  /**
   * The outcome is empty for a lazily loaded provider whose hook was not seen, since it runs only if the
   * module was loaded before start-up.
   */
  outcomeOf(wrapper: Wrapper, isEager: boolean): Outcome
  stop: Dispose
}

/** Returns the instances on which Nest calls `onModuleInit`, which never include request-scoped ones. */
function initializables(wrapper: Wrapper): Initializable[] {
  if (wrapper.isAlias || !wrapper.isDependencyTreeStatic()) return []
  const instances =
    wrapper.scope === 1
      ? wrapper.getStaticTransientInstances().map(({ instance }) => instance)
      : [wrapper.instance]
  return instances.filter((instance): instance is Initializable => hasMethods(instance, 'onModuleInit'))
}

export function watchInitHooks(app: NestApp, wrappers: Wrapper[]): InitHooks {
  const outcomes = new WeakMap<object, Outcome>()

  function watch(instance: Initializable): Dispose {
    const unpatch = patchMethod(instance, 'onModuleInit', (original) => () => {
      unpatch()
      const start = clock()
      const settle = (postConstructStatus: 'completed' | 'failed'): void => {
        outcomes.set(instance, { postConstructStatus, postConstructMs: clock() - start })
      }
      try {
        const result = original.call(instance)
        if (!types.isPromise(result)) settle('completed')
        else
          result.then(
            () => settle('completed'),
            () => settle('failed'),
          )
        return result
      } catch (error) {
        settle('failed')
        throw error
      }
    })
    return unpatch
  }

  // A proxy, such as an ORM's client, may do anything when it is written to.
  const watchable = [...new Set(app.isInitialized ? [] : wrappers.flatMap(initializables))].filter(
    (instance) => Object.isExtensible(instance) && !types.isProxy(instance),
  )

  return {
    stop: disposeAll(...watchable.map(watch)),
    outcomeOf(wrapper, isEager) {
      const [instance] = initializables(wrapper)
      if (!instance) return { postConstructStatus: 'skipped' }
      if (!isEager) return outcomes.get(instance) ?? {}
      // The app finishes starting only when every hook has completed.
      return outcomes.get(instance) ?? { postConstructStatus: app.isInitialized ? 'completed' : 'pending' }
    },
  }
}
