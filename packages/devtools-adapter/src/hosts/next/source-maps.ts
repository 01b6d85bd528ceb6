import { findSourceMap } from 'node:module'
import { resolve } from 'node:path'
import { pathOf } from '../../reflection/locations/script'
import { locateInMap, type Locate } from '../full-stack/source-maps'

/** Turbopack writes chunks into the build folder, and webpack evaluates each module under such a name. */
const WEBPACK_MODULE = /^webpack-internal:\/\/\/(?:\([\w-]+\)\/)?(.*)/
/** React gives this prefix to the frames that it replays. */
const REPLAYED = /^(?:about|rsc):\/\/React\/[^/]+\/(.*?)(?:\?\d+)?$/
const TURBOPACK_CHUNK = /[\\/]server[\\/](edge[\\/])?chunks[\\/]/

/** `next dev` turns Node's source maps on, so Node has the map of the very code that runs. */
export const createLocate =
  (projectFolder: () => string): Locate =>
  (given, line, column) => {
    const script = REPLAYED.exec(given)?.[1] ?? given
    const webpackPath = WEBPACK_MODULE.exec(script)?.[1]
    if (!webpackPath && !TURBOPACK_CHUNK.test(script) && !/[\\/]\.next[\\/]/.test(script)) return undefined
    // The map of a library's chunk is large, and has nothing of the app's.
    if (script.includes('node_modules')) return null
    const map = findSourceMap(script)
    if (!map) return null
    return locateInMap(map, line, column, (source) =>
      webpackPath ? resolve(projectFolder(), webpackPath.replace(/\?.*/, '')) : pathOf(source),
    )
  }
