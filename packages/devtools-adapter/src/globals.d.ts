declare global {
  /** Defined by `devtoolsFlagPlugin()`: true in development, false in a build. */
  const __KICKJS_DEVTOOLS__: boolean
}

export {}
