import { build, install } from '../../scripts/run.mjs'

/** Lets a plain `npx playwright test` work: the tests need a current build, and their own libraries. */
export default function prepare() {
  build()
  install('test', { omitDev: true })
}
