/** What the tracker knows of a request. All but `method`, `url` and `start` is filled in at its end. */
export interface Timing {
  method: string
  url: string
  /** `clock()` at its start. */
  start: number
  key: string
  /** The middleware that answered in place of a route's handler. */
  answeredBy: object | undefined
  status: number
  ms: number
  /** An event stream is long without being slow. */
  streaming: boolean
}
