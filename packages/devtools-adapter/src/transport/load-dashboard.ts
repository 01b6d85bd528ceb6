// This is a separate file in the ES build. tsx gives a source map to any file with `import()`, and Node
// parses that map as soon as one of the app's stacks has a frame in the file. For a large file that is slow.
export default (): Promise<typeof import('@kickscope/dashboard/files')> =>
  import('@kickscope/dashboard/files')
