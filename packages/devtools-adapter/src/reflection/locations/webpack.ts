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
 * The file behind `webpack://shop/./src/main.ts`. The path starts at webpack's context, which the map
 * does not name. That is mostly above the bundle or, as in Nx, where the bundle would be without `dist`.
 */
export function webpackSource(reference: string, bundle = process.argv[1] ?? '.'): string | undefined {
  const named = reference.replace(/^.*webpack:[\\/]+|\?.*$/g, '')
  // Node drops the `./` that ends the namespace, which is a package's name, scoped or not, or empty.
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
