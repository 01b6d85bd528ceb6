// A file of its own in the ES build. tsx gives any file with `import()` a source map, and Node parses
// that map, which takes long for a large file, as soon as a stack of the app has a frame in it.
export default (): Promise<typeof import('@kickscope/dashboard/files')> =>
  import('@kickscope/dashboard/files')
