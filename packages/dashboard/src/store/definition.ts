import type { Capability, Client, StreamFrame } from '@kickscope/kit'

/**
 * A resource is the only way in which a view loads data. It is fetched only while a view shows it, waits while
 * the app is down, and always belongs to the process that the header names. Views never handle a restart.
 */
export interface Resource<T> {
  data(): T | undefined
  /** This returns the data without per-field tracking, which is slow on thousands of rows. Any change is tracked. */
  raw(): T | undefined
  error(): string | undefined
  /** A view calls this to keep the data fresh until the view is disposed. */
  use(): Resource<T>
  set(value: T | undefined): void
  /** This changes data that is already loaded, and does not cancel a load that is in progress. */
  update(change: (value: T) => T): void
  invalidate(): void
}

/** Each handler applies one type of stream frame to `Target`. */
export type FrameHandlers<Target> = {
  [Type in StreamFrame['type']]?: (target: Target, frame: Extract<StreamFrame, { type: Type }>) => void
}

export function handleFrame<Target>(
  handlers: FrameHandlers<Target>,
  target: Target,
  frame: StreamFrame,
): void {
  // The type comes from the server, and a later version may send one that is unknown here.
  if (Object.hasOwn(handlers, frame.type)) handlers[frame.type]?.(target, frame as never)
}

/** A definition says how data is fetched and what keeps it fresh. */
export interface ResourceDefinition<T> {
  load(client: Client, has: (capability: Capability) => boolean): Promise<T | undefined>
  /** A preview is a quicker but incomplete response. It is shown if the first `load` is slow. */
  preview?(client: Client): Promise<T>
  /** This field identifies an item in the value's arrays. The default is `id`. */
  key?: string
  /** Each response replaces the last one whole. By default it is merged in, so unchanged rows are not redrawn. */
  immutable?: true
  /** A final value is not loaded again until another process answers. */
  isFinal?(value: T): boolean
  /** While a view shows a value that is not final, it is reloaded this long after each response. */
  pollMs?: number
  /** The resource reloads when a signal that this function reads has changed. */
  reloadOn?(): unknown
  /** All changes within this delay cause one reload. The default is a second. */
  reloadDelayMs?(): number | undefined
  frames?: FrameHandlers<Resource<T>>
}

export type AnyResourceDefinition = Omit<ResourceDefinition<unknown>, 'frames'> & {
  frames?: FrameHandlers<never>
}
