import { realpathSync } from 'node:fs'
import { isAbsolute, relative } from 'node:path'

const MAX_LENGTH = 200

/** Returns the file that the process was started from, relative to its project, or '' if that is not the app's own. */
export function entryFileOf(project: string): string {
  try {
    // Node lets a command leave out the extension, and `index.js`.
    const given = process.argv[1] ?? ''
    const file = isAbsolute(given)
      ? process.getBuiltinModule('node:module').createRequire(given).resolve(given)
      : ''
    const path = file && relative(realpathSync(project), file).replaceAll('\\', '/')
    return /^\.|(^|\/)node_modules\//.test(path) || isAbsolute(path) ? '' : path.slice(0, MAX_LENGTH)
  } catch {
    return ''
  }
}
