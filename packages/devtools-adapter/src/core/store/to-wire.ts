// This file turns stored activities into wire types, for the endpoints and for the run file alike.
import type {
  ErrorDetails,
  ErrorGroup,
  RequestDetails,
  RequestSummary,
  RunningDetails,
  TimelineEvent,
} from '@kickscope/kit/protocol'
import type { Origin } from '../../reflection/locations/locator'
import type { SourceMapper } from '../../reflection/source-mapper'
import type { StoredErrorGroup } from './error-groups'
import type { StoredActivity, StoredRecording, StoredSpan } from './redact'
import type { RunningActivity } from './running'
import * as shorten from './shorten'

/** This gives names and source locations. One for the run file leaves out what it would have to pause the app for. */
export interface Lookup extends SourceMapper {
  originOf(fn: object): Partial<Origin>
}

function toEvent({ event, definedBy, callers }: StoredSpan, { originOf, mapSite }: Lookup): TimelineEvent {
  // On Node 20, this is several times faster than a spread with more fields after it.
  const copy: TimelineEvent = Object.assign({}, event)
  if (definedBy) {
    const { name = event.kind, source } = originOf(definedBy)
    return Object.assign(copy, { name, source })
  }
  const frames = mapSite(callers)
  return Object.assign(copy, { source: frames[0], callers: frames.length > 0 ? frames : undefined })
}

type Recorded = StoredRecording['details'] & { timeline: TimelineEvent[] }

const toLiveRecording = ({ details, spans }: StoredRecording, lookup: Lookup): Recorded => ({
  ...details,
  timeline: spans.map((span) =>
    Object.assign(toEvent(span, lookup), span.planSource && { explainable: true }),
  ),
})

/** Returns a recording as the run's file holds it. No query can be explained from there. */
export function toRecorded({ details, spans }: StoredRecording, lookup: Lookup): Recorded {
  const timeline = spans.map((span) => toEvent(span, lookup))
  const withContent = timeline.filter(
    (each) => each.requestBody ?? each.responseBody ?? each.mail ?? each.firstRows,
  )
  if (withContent.length > 0) shorten.shortenContent(withContent)
  return { ...details, timeline }
}

export const toSummary = ({ summary, answeredBy }: StoredActivity, { originOf }: Lookup): RequestSummary => ({
  ...summary,
  answeredBy: answeredBy && originOf(answeredBy).name,
})

export function toErrors(
  { errors, summary }: StoredActivity,
  { stacks }: Lookup,
): { error: ErrorDetails | undefined; otherErrors: ErrorDetails[] | undefined } {
  const [error, ...others] = errors.map(stacks.details)
  return {
    error: error && { ...error, logged: summary.error?.logged },
    otherErrors: others.length > 0 ? others : undefined,
  }
}

export const toDetails = (activity: StoredActivity, lookup: Lookup): RequestDetails => ({
  ...toSummary(activity, lookup),
  ...(activity.recording && toLiveRecording(activity.recording, lookup)),
  ...toErrors(activity, lookup),
  answeredBySource: activity.answeredBy && lookup.originOf(activity.answeredBy).source,
})

export const toErrorGroup = ({ group, stack }: StoredErrorGroup, { stacks }: Lookup): ErrorGroup => ({
  ...group,
  source: stacks.sourceOf(stack),
})

export function toRunning(
  { summary, waitingFor, recording }: RunningActivity,
  lookup: Lookup,
): RunningDetails {
  const awaited = waitingFor && toEvent(waitingFor, lookup)
  return {
    ...summary,
    ...(recording && toLiveRecording(recording, lookup)),
    waitingFor: awaited && {
      kind: awaited.kind,
      name: awaited.name,
      source: awaited.source,
      waitsForConnection: awaited.waitsForConnection,
    },
  }
}
