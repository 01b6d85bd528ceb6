import type { Capability, Client, StreamFrame } from '@kickscope/kit'
import type { Slot } from './slot'

/** What to do with each type of frame that concerns `Target`. */
export type FrameHandlers<Target> = {
  [Type in StreamFrame['type']]?: (target: Target, frame: Extract<StreamFrame, { type: Type }>) => void
}

export function handleFrame<Target>(
  handlers: FrameHandlers<Target>,
  target: Target,
  frame: StreamFrame,
): void {
  // The type is the server's text, and may be one that a later version has added.
  if (Object.hasOwn(handlers, frame.type)) handlers[frame.type]?.(target, frame as never)
}

/** A tab's data: how it is fetched, and how the stream keeps it fresh. The store makes a slot for each. */
export interface Data<T> {
  load(client: Client, has: (capability: Capability) => boolean): Promise<T | undefined>
  /** A quicker answer that lacks something. It is shown if the first `load` takes long. */
  draft?(client: Client): Promise<T>
  /** The field that identifies an item in the value's arrays. Default: `id`. */
  key?: string
  frames?: FrameHandlers<Slot<T>>
  /** It is dropped on a move to another instance, under whose name it must not stand. */
  ofOneProcess?: true
}

/** Of whatever type. */
export type AnyData = Omit<Data<unknown>, 'frames'> & { frames?: FrameHandlers<never> }
