import type { Project } from '../util/project'

/** Identifies this adapter. Each value is computed on first use. */
export interface Identity {
  project(): Project
  /** Returns the file that the process was started from, relative to the project, or '' for a library's. */
  entry(): string
  /** Returns this instance's id, which is random but not secret. */
  instance(): string
  /** Returns the access token, or `false` when tokens are off. */
  token(): string | false
}
