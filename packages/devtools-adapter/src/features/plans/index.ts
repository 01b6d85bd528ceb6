import type { Feature } from '../../contracts/feature'
import { lazy } from '../../util/lazy'
import type { ExplainerOptions } from './explain'
import * as explain from './explain'

/** This feature asks a database for the plan of a recorded query. It takes ids, and never a statement. */
export function plansFeature(options: ExplainerOptions): Feature {
  const explainer = lazy(() => explain.createExplainer(options))
  return {
    endpoints: [
      {
        path: '/requests/:id/explain',
        method: 'POST',
        handle: (request) => explainer()(request),
      },
    ],
  }
}
