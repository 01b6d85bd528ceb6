import type { Project } from '../util/project'

/** Identifies this adapter. Each value is computed on first use. */
export interface Identity {
  project(): Project
  /** Returns this instance's id, which is random but not secret. */
  instance(): string
  /** Returns the access token, or `false` when tokens are off. */
  token(): string | false
}
