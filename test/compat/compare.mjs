import { readFileSync } from 'node:fs'

/** Each release is named by its commit, and has a folder in `releases/`. */
export const RELEASES = ['f9f7489', '4a975d5']

/** The first release had no command line, run files or operations. */
export const FULL_RELEASES = RELEASES.slice(1)

export const recorded = (release, name) =>
  JSON.parse(readFileSync(new URL(`releases/${release}/${name}.json`, import.meta.url), 'utf8'))

/** These paths are inputs to Kickscope. They may accept more than before, but must not require more. */
const INPUT = /#\d|Options\b/
const WRITTEN_BY_USERS =
  /^(.*Options|.* (Source|Registration|WsStats|QueueStats|IntrospectionSnapshot))\.\w+$/

const isCompatible = (now, before) =>
  now === before || (before.startsWith('readonly ["') && now.startsWith(`${before.slice(0, -1)}, `))

/** Lists what changed between two maps of paths to types. A new path, or a new name in a list, is allowed. */
export function breakingChanges(before, now) {
  const changed = Object.entries(before).flatMap(([path, types]) => {
    if (!now[path]) return `${path} is gone`
    const lost = types.filter((type) => !now[path].some((each) => isCompatible(each, type)))
    const gained = now[path].filter(
      (type) => !types.some((each) => isCompatible(type, each)) && !type.startsWith('"'),
    )
    const isBroken = lost.length > 0 || (gained.length > 0 && !INPUT.test(path))
    return isBroken ? `${path} was ${types.join(' | ')} and is ${now[path].join(' | ')}` : []
  })
  const required = Object.keys(now).filter(
    (path) =>
      !before[path] &&
      WRITTEN_BY_USERS.test(path) &&
      before[path.replace(/\.\w+$/, '')] &&
      !now[path].includes('undefined'),
  )
  return [...changed, ...required.map((path) => `${path} is new and required`)]
}
