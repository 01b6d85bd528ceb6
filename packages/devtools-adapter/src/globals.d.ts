/* eslint-disable @typescript-eslint/ban-ts-comment, no-restricted-imports, no-var -- Whether these are errors depends on the user's project. */
// KickJS declares the same global as a `const`. TypeScript accepts a second declaration only if it is an
// alias and comes after that one.
// @ts-ignore
import '@forinda/kickjs-vite/globals'

declare namespace Flag {
  /** `devtoolsFlagPlugin()` defines this as true in development and false in a build. */
  var value: boolean
}

declare global {
  // @ts-ignore
  export import __KICKJS_DEVTOOLS__ = Flag.value
}
