import type { Tracer } from '../core/tracer'
import type { Dispose } from '../util/dispose'
import type { ModuleHook } from '../util/module-watcher'

/** This instruments a part of Node itself, and returns the function that undoes it. */
export type BuiltinInstrumentation = (tracer: Tracer) => Dispose

/** Loggers need only this much, which `kickscope/register` provides until there is an adapter. */
export type LogTracer = Pick<Tracer, 'log' | 'safely' | 'isRecording' | 'current' | 'run' | 'runDetached'>

/** This instruments one file of a package, once the app has loaded it. */
export interface Instrumentation<Needed = Tracer> extends ModuleHook {
  /** The dashboard lists the library under this name. */
  name: string
  /**
   * An ES module is in no cache that can be read. This returns a module with the same exports as `file`, or throws
   * if the project lacks the package. Loading that module must not harm an app which has not loaded it too.
   */
  findEsm?(load: NodeJS.Require): string | undefined
  /** `findEsm` cannot tell whether the app uses the package, so `patch` calls `markUsed` when it does. */
  mayBeUnused?: true
  /** Takes a module as the app has imported it, and returns what `patch` needs, or `undefined` for another library. */
  pick?(module: Library): unknown
  /** Returns `undefined` if the exports are not the ones to patch. */
  patch: (exports: never, tracer: Needed, markUsed: () => void) => Dispose | undefined
}

/** Records what a library's diagnostics channels tell, and returns the function that stops it. */
export type ChannelSubscriber = (tracer: Tracer, markUsed: () => void) => Dispose

/** This is what Kickscope knows of a library before it loads that library's instrumentations. */
export interface KnownLibrary {
  packages: string[]
  /** This is the name that an app's package.json has for the library, if that is none of `packages`. */
  dependency?: string
  load(): Instrumentation[]
  /** One of its instrumentations has `findEsm`. */
  hasEsm?: true
  /** These are used only while no copy of the library is patched. */
  channels?: {
    /** This is the name of its instrumentations. */
    name: string
    /** This is the major and the minor version from which the library has them. */
    since: [number, number]
    subscribe: ChannelSubscriber
  }
}

/** This is what a package exports. Check that an export is there before you use it. */
export type Library = Record<string, (Class & ((...args: unknown[]) => unknown)) | undefined>

export interface Class {
  prototype: object
}
