import { Refusal, sendJson } from './respond'
import type { Call } from './table'

export function sendRequestDetails({ core, res, path }: Call): void {
  const details = core.inspector.details(path.slice('/requests/'.length))
  if (!details)
    throw new Refusal(404, 'That request is not kept any more, or has not ended yet. Pick one from the list.')
  sendJson(res, 200, details)
}

export function switchRecording({ core, res, query }: Call): void {
  const on = query.get('on')
  if (on !== 'true' && on !== 'false') throw new Refusal(400, 'Pass ?on=true or ?on=false.')
  core.inspector.recorder.set(on === 'true')
  sendJson(res, 200, core.inspector.recorder.state())
}
