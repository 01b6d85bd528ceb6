import { statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}

const withAncestors = (folder: string): string[] =>
  dirname(folder) === folder ? [folder] : [folder, ...withAncestors(dirname(folder))]

/**
 * Finds the file for a source such as `webpack://shop/./src/main.ts`. The path is relative to webpack's
 * context, which the map does not name. That is usually a folder above the bundle or, as in Nx, the bundle's
 * folder without `dist`.
 */
export function webpackSource(reference: string, bundle = process.argv[1] ?? '.'): string | undefined {
  const named = reference.replace(/^.*webpack:[\\/]+|\?.*$/g, '')
  // Node drops the `./` after the namespace. A namespace is a package's name, so it has 0, 1 or 2 segments.
  const segments = named.split(/[\\/]/)
  const dot = segments.findIndex((segment) => /^\.\.?$/.test(segment))
  const starts = dot === -1 ? [0, 1, 2].filter((start) => start < segments.length) : [dot]
  const folder = dirname(resolve(bundle))
  const contexts = [
    folder.replace(/[\\/]dist(?=[\\/]|$)(?!.*[\\/]dist\b)/, ''),
    ...withAncestors(folder),
    resolve(),
  ]
  return starts
    .flatMap((start) => contexts.map((context) => join(context, ...segments.slice(start))))
    .find(isFile)
}
