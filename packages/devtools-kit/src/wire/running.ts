import type { RecordingState, RequestDetails, RequestSummary } from './requests'
import type { TimelineEvent } from './timeline'

/** This describes a request or an operation that has not ended. It has no duration yet. */
export interface RunningRequest extends Pick<
  RequestSummary,
  'id' | 'kind' | 'method' | 'url' | 'route' | 'routeKey' | 'startedAt' | 'operations'
> {
  runningMs: number
  /** The status is present once the response has begun. */
  status?: number
  /** The response is an event stream or a WebSocket, or has sent its first bytes. */
  streaming?: true
  /** The request's body is still arriving. */
  uploading?: true
  /** The request has sent no byte of a response, and received none of an upload, for 10 s. */
  stuck?: true
  /** The process ended first, so this request never will. */
  interrupted?: true
  /** This is the innermost span that is open. Without recording, only a middleware may be known. */
  waitingFor?: Pick<TimelineEvent, 'kind' | 'name' | 'source' | 'waitsForConnection'>
}

/** `/requests/:id` answers with this until the request ends. Only a recorded request has a timeline. */
export interface RunningDetails
  extends
    RunningRequest,
    Pick<
      RequestDetails,
      'requestHeaders' | 'requestBody' | 'timeline' | 'truncated' | 'omitted' | 'timeMs'
    > {}

/** This is the body of `/requests?state=running`. */
export interface RunningResponse extends RecordingState {
  /** The list holds up to 200. Stuck requests come first and streams last, and in each group the oldest leads. */
  requests: RunningRequest[]
  /** This counts all that are running, listed or not. */
  total: number
}
