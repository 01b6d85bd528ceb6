import type { Reports } from '../../contracts/tap'
import { callSite } from '../../reflection/call-site'
import { pushBounded } from '../../util/bounded'
import { truncate } from '../../util/text'
import type { Recorder } from './recorder'

const MAX_TAPPED = 200

const markOf = (statement: string): string => `${statement.length} ${truncate(statement, 100)}`

export function createReports(recorder: Recorder): Reports {
  /** The latest that taps have seen, and that have not been told of yet. */
  const tapped: string[] = []
  return {
    expectQueries: () =>
      recorder.onQuery(
        ({ statement, tookMs }) => tookMs === undefined && pushBounded(tapped, markOf(statement), MAX_TAPPED),
      ),
    query(query, error) {
      if (!recorder.isOn()) return
      const at = tapped.indexOf(markOf(query.statement))
      if (at >= 0) tapped.splice(at, 1)
      else recorder.query({ ...query, site: callSite() })({ error })
    },
    log: (...line) =>
      recorder.log(
        () => line,
        () => {},
      ),
  }
}
