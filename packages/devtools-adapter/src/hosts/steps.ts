import type { StepKind } from '../core/kinds/step'
import type { Tracer } from '../core/tracer'

/** Starts a request's next step and runs its work under it. `req` is Node's request. */
export const runStep = <T>(
  tracer: Tracer,
  req: object,
  kind: StepKind,
  fn: object | undefined,
  work: () => T,
): T => tracer.run(tracer.startStep(req, kind, fn), work)
