import type { RecordingState } from '@kickscope/kit/protocol'
import type { Feature, FindingDraft } from '../../contracts/feature'

const toFinding = (name: string, reason: string, fix: string): FindingDraft => ({
  rule: 'unrecorded-library',
  severity: 'warning',
  message: `The calls of ${name} are not recorded, because ${reason}. Their time counts as the app's own code.`,
  fix,
})

/** This feature reports the libraries whose calls are known to be missing from timelines and query counts. */
export function unrecordedFeature(gaps: () => Pick<RecordingState, 'unreached' | 'unseen'>): Feature {
  let written = ''
  return {
    rules() {
      const { unreached = [], unseen } = gaps()
      return [
        ...(unseen?.bundled ?? []).map((name) => toFinding(name, 'the framework bundles it', unseen!.remedy)),
        ...unreached.map((name) =>
          toFinding(
            name,
            'Kickscope does not know how that version works',
            'Update Kickscope, or wrap the calls in devtools.span().',
          ),
        ),
      ]
    },
    persist(write) {
      const { unreached = [], unseen } = gaps()
      const names = [...unreached, ...(unseen?.bundled ?? [])]
      // The list is empty again once recording stops, and what the run has missed by then stays missing.
      if (names.length === 0 || names.join() === written) return
      written = names.join()
      write('start', 'unrecorded', names)
    },
  }
}
