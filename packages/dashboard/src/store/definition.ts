import type { Capability, Client, StreamFrame } from '@kickscope/kit'
import type { Resource } from './resource'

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

/** A definition says how data is fetched and how the stream updates it. The store makes a resource of each. */
export interface ResourceDefinition<T> {
  load(client: Client, has: (capability: Capability) => boolean): Promise<T | undefined>
  /** A preview is a quicker but incomplete response. It is shown if the first `load` is slow. */
  preview?(client: Client): Promise<T>
  /** This field identifies an item in the value's arrays. The default is `id`. */
  key?: string
  frames?: FrameHandlers<Resource<T>>
  /** The data is dropped on a switch to another instance, so that it never appears under the wrong pid. */
  perInstance?: true
}

export type AnyResourceDefinition = Omit<ResourceDefinition<unknown>, 'frames'> & {
  frames?: FrameHandlers<never>
}
