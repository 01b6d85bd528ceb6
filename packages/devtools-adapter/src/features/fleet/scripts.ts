// The fleet's keys in Redis start with `kickscope:v1:{<name>}`. The `v1` changes with the format, so
// that two releases in one rolling deploy never misread each other.
//
//   (the key itself)   hash: epoch, version, since, lostAt, full; and, optional, `routes`, `folded` and `crowdedAt`
//   :members           sorted set: member → when it last published, or 0 once it has left
//   :seqs              hash: member → the number of its latest command
//   :changes           sorted set: route key → the version of its latest change
//   :tallies:<member>  hash: route key → the stats of all its requests so far
//   :tallies:retired   the same, for all members that have been retired and folded in
//   :report:<member>   its report, which expires within seconds
//   :retired:<member>  the last of its commands that was folded in
//
// Operations have the same set of keys under `:operations:v1`, where an ACL for the others covers them. Their
// route key is `<kind> <name>`, their status 200 or 500, and the report `{}`. An instance that has run none
// does not write there.
//
// The stats are totals, not increments, so a command that is lost or sent twice does no harm.
// Publishing only stores text; the merging is left to whoever reads.
//
// Redis may evict any one key. `routes` is the size of :changes and `folded` a field of :tallies:retired,
// by which their loss is noticed. Both only grow, so an instance that does not write these does no harm.

const REPORT_EXPIRY_MS = 5000
/** A member that has been silent for this long is merged into the retired totals. */
const RETIRE_MS = 120_000
/** The fleet's keys expire this long after the last instance has stopped. */
const TTL_SECONDS = 3600
const TOMBSTONE_SECONDS = 7 * 86_400
export const MAX_MEMBERS = 1000
export const MAX_FLEET_ROUTES = 20_000
/** The overall stats are stored like one more route. */
const MAX_ROUTE_KEYS = MAX_FLEET_ROUTES + 1
/** These limits stop a script from blocking Redis for more than a few milliseconds. */
export const ROUTES_PER_WRITE = 100
const ROUTES_PER_FOLD = 25
const STATS_PER_READ = 500

export const fleetKey = (name: string): string => `kickscope:v1:{${name.replace(/[{}]/g, '_')}}`
export const operationsKey = (name: string): string => `${fleetKey(name)}:operations:v1`

const PRELUDE = `
local key, call = KEYS[1], redis.call
local function whole(number) return string.format('%.0f', number) end
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)

-- Versions follow the clock, so they also rise after Redis has gone back to a snapshot.
local function latestVersion() return math.max(tonumber(call('HGET', key, 'version') or 0), now * 100) end

local function markLoss()
  local epoch = math.max(now, tonumber(call('HGET', key, 'epoch') or 0) + 1)
  call('HSET', key, 'epoch', whole(epoch), 'lostAt', whole(now))
end

local function listRoutes(routes)
  local version = latestVersion()
  for _, route in ipairs(routes) do
    version = version + call('ZADD', key .. ':changes', 'NX', whole(version + 1), route)
  end
  call('HSET', key, 'version', whole(version), 'routes', call('ZCARD', key .. ':changes'))
end

local function hasLostTallies(member)
  return call('HEXISTS', key .. ':tallies:' .. member, '#') == 0 and not call('GET', key .. ':retired:' .. member)
end

local known, routes, folded = unpack(call('HMGET', key, 'epoch', 'routes', 'folded'))
if (known ~= false) ~= (call('ZCARD', key .. ':members') > 0)
  or call('ZCARD', key .. ':changes') < tonumber(routes or 0)
  or (folded and call('HEXISTS', key .. ':tallies:retired', folded) == 0) then
  markLoss()
  call('HDEL', key, 'folded')
  listRoutes(call('HKEYS', key .. ':tallies:retired'))
  -- Without its number, each running member sends all that it has again.
  call('DEL', key .. ':seqs')
end
`

/**
 * The arguments are the member, this command's number, the last acknowledged number, the member's start in
 * epoch milliseconds, its report (or '' to leave), and then pairs of route key and stats. The reply is `ok`,
 * `lost` if Redis lacks something that it acknowledged, `retired` with a command's number, or `crowded`.
 */
export const PUBLISH = `${PRELUDE}
local member, seq, acknowledged, startedAt, report = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), ARGV[4], ARGV[5]
local tombstone = call('GET', key .. ':retired:' .. member)
if tombstone then return {'retired', tombstone} end
local stored = tonumber(call('HGET', key .. ':seqs', member) or 0)
if stored == 0 and call('ZCARD', key .. ':members') >= ${MAX_MEMBERS} then
  call('HSET', key, 'crowdedAt', whole(now))
  return {'crowded'}
end
if seq <= stored then return {'ok'} end

local own = key .. ':tallies:' .. member
local lost = stored < acknowledged or (stored > 0 and call('HEXISTS', own, '#') == 0)
if lost then markLoss() end
call('HSETNX', key, 'epoch', whole(now))
if tonumber(startedAt) < tonumber(call('HGET', key, 'since') or 1e15) then call('HSET', key, 'since', startedAt) end

local version = latestVersion()
local room = ${MAX_ROUTE_KEYS} - call('ZCARD', key .. ':changes')
call('HSET', own, '#', '')
for i = 6, #ARGV, 2 do
  if room > 0 or call('ZSCORE', key .. ':changes', ARGV[i]) then
    version = version + 1
    room = room - call('ZADD', key .. ':changes', whole(version), ARGV[i])
    call('HSET', own, ARGV[i], ARGV[i + 1])
  else
    call('HSET', key, 'full', 1)
  end
end
call('HSET', key, 'version', whole(version), 'routes', ${MAX_ROUTE_KEYS} - room)
call('HSET', key .. ':seqs', member, ARGV[2])
call('ZADD', key .. ':members', report == '' and 0 or whole(now), member)
if report == '' then call('DEL', key .. ':report:' .. member)
else call('SET', key .. ':report:' .. member, report, 'PX', ${REPORT_EXPIRY_MS}) end

local function add(total, part)
  for name, value in pairs(part) do
    local known = total[name]
    if known == nil then total[name] = value
    elseif type(value) == 'table' then add(known, value)
    elseif name == 'min' or name == 'max' then total[name] = math[name](known, value)
    else total[name] = known + value end
  end
  return total
end

local gone = report ~= '' and call('ZRANGEBYSCORE', key .. ':members', 0, whole(now - ${RETIRE_MS}), 'LIMIT', 0, 1)[1]
if gone then
  local from, into = key .. ':tallies:' .. gone, key .. ':tallies:retired'
  if hasLostTallies(gone) then markLoss() end
  call('SET', key .. ':retired:' .. gone, call('HGET', key .. ':seqs', gone) or 0, 'EX', ${TOMBSTONE_SECONDS})
  call('HDEL', from, '#')
  local routes = call('HKEYS', from)
  for i = 1, math.min(#routes, ${ROUTES_PER_FOLD}) do
    local total, part = call('HGET', into, routes[i]), call('HGET', from, routes[i])
    call('HSET', into, routes[i], total and cjson.encode(add(cjson.decode(total), cjson.decode(part))) or part)
    call('HDEL', from, routes[i])
    call('HSET', key, 'folded', routes[i])
    listRoutes({routes[i]})
  end
  if #routes <= ${ROUTES_PER_FOLD} then
    call('ZREM', key .. ':members', gone)
    call('HDEL', key .. ':seqs', gone)
  end
end

for _, suffix in ipairs({'', ':members', ':seqs', ':changes', ':tallies:retired'}) do
  call('EXPIRE', key .. suffix, ${TTL_SECONDS})
end
call('EXPIRE', own, ${2 * TTL_SECONDS})
return {lost and 'lost' or 'ok'}
`

/**
 * The arguments are the epoch that the reader knows, and the version that it has read up to. The reply is a
 * JSON header, a JSON array of reports, and then pairs of a changed route's key and a JSON array of every
 * member's stats for it.
 */
export const READ = `${PRELUDE}
local members = call('ZRANGE', key .. ':members', 0, -1)
for _, member in ipairs(members) do
  if hasLostTallies(member) then
    markLoss()
    call('ZREM', key .. ':members', member)
    call('HDEL', key .. ':seqs', member)
  end
end
local epoch, since, lostAt, full, crowdedAt =
  unpack(call('HMGET', key, 'epoch', 'since', 'lostAt', 'full', 'crowdedAt'))
local version = epoch == ARGV[1] and ARGV[2] or '0'
-- A loss may have made the key anew.
call('EXPIRE', key, ${TTL_SECONDS})
local reports = {}
for _, member in ipairs(members) do reports[#reports + 1] = call('GET', key .. ':report:' .. member) or nil end
members[#members + 1] = 'retired'

local limit = math.ceil(${STATS_PER_READ} / #members)
local changed = call('ZRANGEBYSCORE', key .. ':changes', '(' .. version, '+inf', 'WITHSCORES', 'LIMIT', 0, limit)
local reply = {'', '[' .. table.concat(reports, ',') .. ']'}
for i = 1, #changed, 2 do
  local tallies = {}
  for _, member in ipairs(members) do
    tallies[#tallies + 1] = call('HGET', key .. ':tallies:' .. member, changed[i]) or nil
  end
  reply[i + 2], reply[i + 3] = changed[i], '[' .. table.concat(tallies, ',') .. ']'
  version = changed[i + 1]
end
reply[1] = cjson.encode({
  epoch = epoch or '', version = version, since = tonumber(since or now), now = now,
  lostAt = tonumber(lostAt or 0), full = full and true, more = #changed == 2 * limit,
  crowded = now - tonumber(crowdedAt or 0) < ${REPORT_EXPIRY_MS},
})
return reply
`

export interface ReadHeader {
  /** The epoch changes whenever Redis is found to have lost data. */
  epoch: string
  version: string
  /** `since`, `now` and `lostAt` are in epoch milliseconds. */
  since: number
  now: number
  lostAt: number
  /** A route was rejected because the fleet has too many. */
  full: boolean
  /** An instance is being rejected because the fleet has too many, so the totals lack its requests. */
  crowded: boolean
  more: boolean
}
