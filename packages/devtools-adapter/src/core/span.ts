import type { CallSite } from '../reflection/call-site'
import type { SpanFields, SpanKind } from './kinds/kind'
import type { Activity, Scope, Span } from './model'

const ROOT: SpanKind<never> = { redact: () => ({ kind: 'span', name: '' }) }
const ROOT_FIELDS = { kind: 'span', name: '' } as const

/** This is a class for the reason that model.ts gives. */
export class SpanRecord<Result = never> implements Span<Result> {
  durationMs: number | undefined = undefined
  isOpen = true
  listing: Span['listing'] = 'unlisted'

  constructor(
    readonly id: number,
    readonly parent: Span | undefined,
    readonly scope: Scope | undefined,
    readonly kind: SpanKind<never, Result>,
    readonly fields: SpanFields,
    readonly callers: CallSite | undefined,
    public start: number,
  ) {}
}

export function createRootSpan(activity: Activity): Span {
  const { number, method, url, start } = activity
  const scope = { activity, number, method, url, key: undefined }
  return new SpanRecord(0, undefined, scope, ROOT, ROOT_FIELDS, undefined, start)
}

/** Nothing that starts under this span is recorded. */
export const UNRECORDED: Span = new SpanRecord(0, undefined, undefined, ROOT, ROOT_FIELDS, undefined, 0)
UNRECORDED.isOpen = false
