import type { Project } from '../util/project'

/** Who this adapter is. Each part is worked out at its first use. */
export interface Identity {
  project(): Project
  /** Random, and no secret. */
  instance(): string
  /** `false` when tokens are off. */
  token(): string | false
}
