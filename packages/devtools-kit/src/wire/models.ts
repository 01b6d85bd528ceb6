/** This describes a call of a language model. A count that the provider did not give is absent. */
export interface ModelCall {
  model: string
  /** The input includes tokens that the provider had cached, and the output includes those of reasoning. */
  inputTokens?: number
  outputTokens?: number
  /** Only a streamed answer has this. It counts from the start of the call. */
  firstTokenMs?: number
  /** This is the provider's own word, such as `stop` or `max_tokens`. */
  finishReason?: string
}

export interface ModelMessage {
  role: string
  /** A part that is no text stands as its type in brackets, such as `[image]`. */
  text: string
  toolCalls?: { name: string; arguments: string }[]
}

export interface Conversation {
  /** A long conversation keeps its first message and its latest ones. */
  messages: ModelMessage[]
  /** This many messages after the first are left out. */
  omitted?: number
  /** A streamed answer is put together. If the stream reported an error, the role is `error`. */
  answer?: ModelMessage
}

/** This sums up the recorded calls of one model from one route or operation. */
export interface ModelTotals {
  model: string
  routeKey: string
  calls: number
  errors: number
  /** A call that was still open when its request ended adds no time. */
  totalMs: number
  /** Each is absent if no call gave that count. */
  inputTokens?: number
  outputTokens?: number
  /** This many of the calls gave no count at all, so the sums leave them out. */
  uncounted: number
  /** This is the latest request that made such a call. */
  lastId: string
}

export interface ModelsResponse {
  /** The totals are sorted by time. */
  models: ModelTotals[]
}
