/* eslint-disable @typescript-eslint/ban-ts-comment, no-restricted-imports, no-var -- Whether these are errors depends on the user's project. */
// KickJS declares the same flag as a `const`, beside which only an alias may stand, and only after it.
// @ts-ignore
import '@forinda/kickjs-vite/globals'

declare namespace Flag {
  /** Defined by `devtoolsFlagPlugin()`: true in development, false in a build. */
  var value: boolean
}

declare global {
  // @ts-ignore
  export import __KICKJS_DEVTOOLS__ = Flag.value
}
