declare global {
  /** Defined by `devtoolsFlagPlugin()`: true in development, false in a build. */
  // Not `const`: a project with both ESM and CommonJS files loads this declaration twice.
  var __KICKJS_DEVTOOLS__: boolean
}

export {}
