import { readFileSync } from 'node:fs'

export const released = (name) =>
  JSON.parse(readFileSync(new URL(`release/${name}.json`, import.meta.url), 'utf8'))

/** What users hand to Kickscope. Such a place may come to take more, and may not come to need more. */
const INPUT = /#\d|Options\b/
const WRITTEN_BY_USERS =
  /^(.*Options|.* (Source|Registration|WsStats|QueueStats|IntrospectionSnapshot))\.\w+$/

const keeps = (now, before) =>
  now === before || (before.startsWith('readonly ["') && now.startsWith(`${before.slice(0, -1)}, `))

/** A path may be added, and so may a name in a list of names. All else is a broken promise. */
export function brokenPromises(before, now) {
  const changed = Object.entries(before).flatMap(([path, types]) => {
    if (!now[path]) return `${path} is gone`
    const lost = types.filter((type) => !now[path].some((each) => keeps(each, type)))
    const gained = now[path].filter(
      (type) => !types.some((each) => keeps(type, each)) && !type.startsWith('"'),
    )
    const isBroken = lost.length > 0 || (gained.length > 0 && !INPUT.test(path))
    return isBroken ? `${path} was ${types.join(' | ')} and is ${now[path].join(' | ')}` : []
  })
  const needed = Object.keys(now).filter(
    (path) =>
      !before[path] &&
      WRITTEN_BY_USERS.test(path) &&
      before[path.replace(/\.\w+$/, '')] &&
      !now[path].includes('undefined'),
  )
  return [...changed, ...needed.map((path) => `${path} is new and required`)]
}
