const REMEDIES = {
  unreachable: 'Check that the app is running and that the address is right.',
  unauthorized: 'Use the token in the link that the app printed at start-up, or its `secret` option.',
  'not-kickscope': 'Check that the app calls DevToolsAdapter().attach(app), and its `basePath` option.',
  'newer-protocol': 'Update this client to match the app.',
  refused: 'Follow the advice in the message, then try again.',
} as const

export type FailureKind = keyof typeof REMEDIES

/** The client fails only with this error. `message` says what happened, and `remedy` says what to do. */
export class ClientError extends Error {
  override readonly name = 'ClientError'
  readonly kind: FailureKind
  readonly remedy: string
  /** This is true when access was denied, and the right token would grant it. */
  readonly needsToken: boolean

  constructor(kind: FailureKind, message: string, options?: { cause?: unknown; deniedByApp?: boolean }) {
    super(message, options)
    this.kind = kind
    this.remedy = options?.deniedByApp ? 'A token does not change this.' : REMEDIES[kind]
    this.needsToken = kind === 'unauthorized' && !options?.deniedByApp
  }
}
