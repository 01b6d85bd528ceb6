// This file keeps the modules that the app has passed to `devtools.instrument`.
import { describeValue, isObject } from '../util/values'
import { loadAllInstrumentations } from '.'
import type { Instrumentation, Library } from './instrumentation'

/** A hot reload may hand over a new copy of a library each time. Only this many are patched again after a break in recording. */
const MAX_MODULES = 50

export interface HandedPart {
  instrumentation: Instrumentation
  exports: unknown
}

export interface HandedModules {
  /** Returns what there is to patch in a module, or throws a `TypeError` if there is nothing. */
  add(module: unknown): HandedPart[]
  list(): HandedPart[][]
}

/** `import * as` may have a library's own exports under `default`. */
function partsOf(module: unknown): HandedPart[] {
  const candidates = isObject(module) ? ['default' in module && module.default, module].filter(isObject) : []
  for (const candidate of candidates) {
    const parts = loadAllInstrumentations()
      .map((instrumentation) => ({
        instrumentation,
        exports: instrumentation.pick?.(candidate as Library),
      }))
      .filter(({ exports }) => exports)
    if (parts.length > 0) return parts
  }
  const names = new Set(loadAllInstrumentations().flatMap(({ name, pick }) => (pick ? [name] : [])))
  throw new TypeError(
    `Kickscope: instrument() takes the whole module of a library, as from "import * as pg from 'pg'". It knows current versions of ${[...names].join(', ')}; got ${describeValue(module)}.`,
  )
}

export function createHandedModules(): HandedModules {
  const modules = new Map<unknown, HandedPart[]>()
  return {
    add(module) {
      const parts = modules.get(module) ?? partsOf(module)
      modules.set(module, parts)
      if (modules.size > MAX_MODULES) modules.delete(modules.keys().next().value)
      return parts
    },
    list: () => [...modules.values()],
  }
}
