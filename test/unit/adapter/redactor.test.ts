import { inspect } from 'node:util'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { createRedactor } from '../../../packages/devtools-adapter/src/redaction/redactor'
import { AWKWARD_TEXTS } from '../../fixtures/awkward-texts.mjs'
import { toJson } from '../../../packages/devtools-adapter/src/redaction/to-json'

const { text, url } = createRedactor(['ssn'])
const R = '[REDACTED]'

test.each([
  ['{"user":"a","password":"x y"}', `{"user":"a","password":"${R}"}`],
  ['{"auth":{"id":"a}","n":[1]},"ok":1}', `{"auth":"${R}","ok":1}`],
  [
    String.raw`{"body":"{\"apiKey\":\"a\\\"b\",\"n\":1}"}`,
    String.raw`{"body":"{\"apiKey\":\"${R}\",\"n\":1}"}`,
  ],
  ["{ 'x-api-key': 'a', otp: 123456, n: 1 }", `{ 'x-api-key': '${R}', otp: ${R}, n: 1 }`],
  ["Map(1) { 'token' => 'a' }", `Map(1) { 'token' => '${R}' }`],
  ['{ secret: <Buffer 61 62>, session: Session { a: 1 } }', `{ secret: ${R}, session: ${R} }`],
  ['login user=ann password=a,b took=3ms', `login user=ann password=${R} took=3ms`],
  ['Cookie: a=b; c=d\nAccept: */*', `Cookie: ${R}\nAccept: */*`],
  ['sent Bearer abc.def to api', `sent Bearer ${R} to api`],
  ['sent Basic dXNlcjpwYXNz', `sent Basic ${R}`],
  ['got eyJhbGciOiJIUzI1NiJ9.e30.c2ln back', `got ${R} back`],
  ['Command failed: mysql --password abc -u root', `Command failed: mysql --password ${R} -u root`],
  ['<password>a b</password>', `<password>${R}</password>`],
  ['{"user":{"SSN":"1"}} ?user[ssn]=1', `{"user":{"SSN":"${R}"}} ?user[ssn]=${R}`],
  ["SELECT 1 FROM u WHERE u.token = 'a''b' AND id = 7", `SELECT 1 FROM u WHERE u.token = '${R}' AND id = 7`],
  [`UPDATE u SET "password"=crypt('a', 'b'), n=1`, `UPDATE u SET "password"=${R}, n=1`],
  ["WHERE `api_key` IN ('a', 'b') OR secret LIKE 'c%'", `WHERE \`api_key\` IN ${R} OR secret LIKE '${R}'`],
  [
    `INSERT INTO u ("email", "password_hash") VALUES (lower('A, b'), 'x'), ('c', $1), ('d', 'y')`,
    `INSERT INTO u ("email", "password_hash") VALUES (lower('A, b'), '${R}'), ('c', $1), ('d', '${R}')`,
  ],
  ["ALTER ROLE a PASSWORD 'x'", `ALTER ROLE a PASSWORD '${R}'`],
  ["CREATE USER a IDENTIFIED BY 'x'", `CREATE USER a IDENTIFIED BY '${R}'`],
  ['Key (token)=(abc) already exists.', `Key (token)=${R} already exists.`],
  [
    `Unexpected token ''', ..."assword":'abc'}" is not valid JSON`,
    `Unexpected token ''', ..."${R}" is not valid JSON`,
  ],
  ['$2b$10$6cfSU1an/.abcdefghijkl', R],
  ["[ 'ann', '$argon2id$v=19$m=65536,t=3,p=4$c2FsdA$aGFzaA', 4 ]", `[ 'ann', '${R}', 4 ]`],
  ['stored pbkdf2_sha256$600000$salt$aGFzaA= for ann', `stored ${R} for ann`],
  [`UPDATE "session" SET "hash" = 'ab12'`, `UPDATE "session" SET "hash" = '${R}'`],
  [
    'query: UPDATE "user" SET "password" = $1 WHERE "id" IN ($2) -- PARAMETERS: ["a]",4]',
    `query: UPDATE "user" SET "password" = $1 WHERE "id" IN ($2) -- PARAMETERS: ${R}`,
  ],
  [
    'Failed query: insert into `keys` (`id`, `token`) values (?, ?)\nparams: 1,abc\n    at run',
    `Failed query: insert into \`keys\` (\`id\`, \`token\`) values (?, ?)\nparams: ${R}\n    at run`,
  ],
  [
    "{ query: 'INSERT INTO u(a, secret) VALUES ($1, $2)', parameters: [ 1, 'x' ], code: '23505' }",
    `{ query: 'INSERT INTO u(a, secret) VALUES ($1, $2)', parameters: ${R}, code: '23505' }`,
  ],
  [
    "{ sql: 'UPDATE u SET '... 12 more characters, bindings: [ 'x' ] }",
    `{ sql: 'UPDATE u SET '... 12 more characters, bindings: ${R} }`,
  ],
  ['to postgres://shop:p@s/s@db:5432/shop', `to postgres://shop:${R}@db:5432/shop`],
  ['https://key:@api.test/a', `https://${R}@api.test/a`],
  ['{"u":"/a?token=x","password": "y z"}', `{"u":"/a?token=${R}","password": "${R}"}`],
  [
    '-----BEGIN PRIVATE KEY-----\nabc\n-----END PRIVATE KEY-----',
    `-----BEGIN PRIVATE KEY-----${R}-----END PRIVATE KEY-----`,
  ],
])('masks %s', (given, masked) => expect(text(given)).toBe(masked))

test.each([
  "{ status: 502, code: 'CARD_DECLINED', author: 'ann', keyword: 'a', foreignKey: 'id', token: null }",
  'TokenExpiredError: jwt expired',
  'UnauthorizedException: Bearer token is missing',
  'password authentication failed for user "shop"',
  'at check (/srv/app/token.js:10:5)',
  'GET http://auth:3000/users/a@b.test?to=c@d.test',
  'SELECT 1 FROM s WHERE token = $1 AND "s"."session_id" = "u"."session_id" AND s.token = u.token',
  `Unexpected token '<', "<!DOCTYPE "... is not valid JSON`,
  'the Basic plan',
  'query: SELECT name FROM u WHERE id = $1 -- PARAMETERS: [7]',
  '{"tokenExpires":1766290000,"commitHash":"ab12","price":"$2.50"}',
])('keeps %s', (given) => expect(text(given)).toBe(given))

test.each([
  ['/reset/:token', '/reset/abc?a=1', `/reset/${R}?a=1`],
  ['/u/:id/keys/:apiKey', '/u/7/keys/abc/', `/u/7/keys/${R}/`],
  ['/reset{/:token}', '/reset/abc', `/reset/${R}`],
  ['/files/*secret', '/files/a/b', `/files/${R}/${R}`],
  ['/u/:ssn', '/mount/u/1', `/${R}/u/${R}`],
  ['/status/:code', '/status/200', '/status/200'],
])('under %s, %s reads %s', (pattern, given, masked) => expect(url(given, pattern).url).toBe(masked))

test("a log line's fields keep no values of a statement that takes a secret", () => {
  const fields = (query) => toJson({ query, parameters: ['x'] }, createRedactor([])).parameters
  expect(fields('UPDATE u SET token = $1')).toBe(R)
  expect(fields('UPDATE u SET name = $1')).toEqual(['x'])
})

const name = fc.constantFrom('password', 'client_secret', 'apiKey', 'X-Auth-Token', 'refreshToken', 'SSN')
const secret = fc.tuple(fc.string(), fc.string()).map(([before, after]) => `${before}hunter2${after}`)
const filler = fc.dictionary(fc.constantFrom('a', 'b', 'url'), fc.jsonValue({ maxDepth: 1 }), {
  noNullPrototype: true,
})
const holder = fc
  .tuple(
    name,
    fc.oneof(secret, fc.array(secret, { maxLength: 2 }), fc.record({ a: secret })),
    filler,
    fc.nat(2),
  )
  .map(([key, value, more, depth]) =>
    Array.from({ length: depth }).reduce((inner) => ({ ...more, inner }), {
      ...more,
      [key]: value,
      kept: 'visible',
    }),
  )

test.each([
  ['JSON', (value) => JSON.stringify(value)],
  ['indented JSON', (value) => JSON.stringify(value, null, 2)],
  ['JSON in JSON', (value) => JSON.stringify({ body: JSON.stringify(value) })],
  ['an inspected object', (value) => inspect(value, { depth: 9 })],
  ['a query', (value) => `/a?variables=${encodeURIComponent(JSON.stringify(value))}`],
])('no secret of %s is kept, wherever the text is cut', (kind, write) => {
  fc.assert(
    fc.property(holder, fc.integer({ min: 1, max: 400 }), (value, maxLength) => {
      expect(text(write(value), maxLength)).not.toContain('hunter')
      const whole = text(write(value), 100_000)
      expect(whole).not.toContain('hunter')
      if (kind !== 'a query') expect(whole).toContain('visible')
    }),
    { seed: 21, numRuns: 300 },
  )
})

test('no literal in a secret column is kept', () => {
  const literal = (value) => `'${value.replaceAll("'", "''").replaceAll('\\', '\\\\')}'`
  fc.assert(
    fc.property(secret, fc.string(), (hidden, other) => {
      const [a, b] = [literal(hidden), literal(other)]
      for (const statement of [
        `INSERT INTO u (a, token) VALUES (${b}, ${a}), (${b}, ${a})`,
        `UPDATE u SET a = ${b}, token = ${a}`,
      ])
        expect(text(statement)).not.toContain('hunter')
    }),
    { seed: 22, numRuns: 300 },
  )
})

// At this length, a search that is not linear would not end. The benchmark has the times.
test.each(AWKWARD_TEXTS)('gets through 256 kB of %j', (unit) => {
  expect(text(unit.repeat(256_000 / unit.length), 256_000).length).toBeLessThanOrEqual(256_001)
})

test('a short cache key is masked just as the same key is with a longer id', () => {
  const { cacheKey } = createRedactor(['ssn'])
  const words = fc.oneof(
    fc.constantFrom(
      'task',
      'sess',
      'session',
      'token',
      'auth',
      'otp',
      'pin',
      'code',
      'key',
      'ssn',
      'userssn',
    ),
    fc.stringMatching(/^[a-z]{1,14}$/),
  )
  // Only the short key takes the redactor's fast path.
  const isShown = (key) => cacheKey(key) === key
  fc.assert(
    fc.property(words, fc.nat(999_999_999), (word, id) => {
      if (isShown(`${word}:${id}`)) expect(isShown(`${word}:${id}:list`)).toBe(true)
    }),
    { seed: 1, numRuns: 500 },
  )
  expect(['task:42', 'sess:42', 'otp:123456', 'ssn:123456789'].map(cacheKey)).toEqual([
    'task:42',
    `sess:${R}`,
    `otp:${R}`,
    `ssn:${R}`,
  ])
})
