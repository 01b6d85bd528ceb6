// In each format, a masked text parses as it did before, with only the planted secrets replaced.
import fc from 'fast-check'
import { parse as parseGraphQL, print } from 'graphql'
import { expect, test } from 'vitest'
import { createRedactor } from '../../../packages/devtools-adapter/src/redaction/redactor'
import { createStatementReader } from '../../../packages/devtools-adapter/src/redaction/statement'
import { SECRET_NAMES } from '../../fixtures/secret-names'

const redactor = createRedactor([])
const mask = (text: string): string => redactor.text(text, 100_000)
const R = '[REDACTED]'
const RUNS = { seed: 25, numRuns: 300 }

const PUNCTUATION = [...`"'\`\\{}[]()<>,;:=&#?$%@ \n-/*`, '--', '/*', '*/', '$$', '"""', "''", 'é', 'a', '1']
const noise = fc.string({ unit: fc.constantFrom(...PUNCTUATION), maxLength: 6 })
const secret = fc.tuple(noise, noise).map(([before, after]) => `${before}hunter2${after}`)
const secretName = fc.constantFrom(...SECRET_NAMES.filter((name) => /^[a-z]\w+$/i.test(name)))

/** These strings start a secret of their own, and may not finish it. */
const STARTS = [
  'password: ',
  'token=',
  '?key=',
  'db://a:',
  '<pin>',
  'PRIVATE KEY-----',
  'select pin = ',
  '{"otp":',
]
const awkward = fc.tuple(fc.constantFrom('', ...STARTS), noise, noise).map((parts) => parts.join(''))

const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(awkward, fc.integer(), fc.boolean(), fc.constant(null)),
    fc.array(tie('json'), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom('a', 'name', 'value', 'params', 'tokens'), tie('json'), { maxKeys: 3 }),
    fc
      .tuple(secretName, fc.oneof(secret, fc.array(secret, { maxLength: 2 }), fc.record({ a: secret })))
      .map(([name, value]) => ({ [name]: value, pin: 7654321098765 })),
    tie('json').map((value) => JSON.stringify([[value]])),
  ),
}))

test.each([
  ['JSON', '', undefined],
  ['indented JSON', '', 2],
  ['JSON in an event stream', 'data: ', undefined],
])('%s stays JSON', (_format, prefix, indent) => {
  fc.assert(
    fc.property(json, (value) => {
      const masked = mask(prefix + JSON.stringify({ value, last: 'visible' }, null, indent))
      expect(masked).not.toMatch(/hunter|7654321098765/)
      expect(JSON.parse(masked.slice(prefix.length)).last).toBe('visible')
    }),
    RUNS,
  )
})

test('a form keeps its fields', () => {
  fc.assert(
    fc.property(secretName, secret, (name, value) => {
      const masked = mask(`?${new URLSearchParams({ a: '1', [name]: value, b: '2' })}`)
      expect(Object.fromEntries(new URLSearchParams(masked))).toEqual({ a: '1', [name]: R, b: '2' })
    }),
    RUNS,
  )
})

test('a GraphQL document keeps its variables and its selection', () => {
  const document = (name: string, value: string): string =>
    `mutation ($${name}: String!) { a(${name}: $${name}) { id } b(${name}: ${JSON.stringify(value)}, c: 1) { id } }`
  fc.assert(
    fc.property(secretName, secret, (name, value) => {
      const { query } = JSON.parse(mask(JSON.stringify({ query: document(name, value) })))
      expect(print(parseGraphQL(query))).toBe(print(parseGraphQL(document(name, R))))
    }),
    RUNS,
  )
})

test('HTML keeps its elements and their other attributes', () => {
  const escape = (text: string, quote: string): string =>
    text.replaceAll('&', '&amp;').replaceAll(quote, `&#${quote.charCodeAt(0)};`)
  fc.assert(
    fc.property(
      secretName,
      secret,
      fc.constantFrom('"', "'"),
      fc.boolean(),
      (name, value, quote, isNameFirst) => {
        const html = (typed: string): string => {
          const attributes = [`name=${quote}${name}${quote}`, `value=${quote}${escape(typed, quote)}${quote}`]
          return `<input ${(isNameFirst ? attributes : attributes.reverse()).join(' ')}><input value="Lyon">`
        }
        expect(mask(html(value))).toBe(html(R))
      },
    ),
    RUNS,
  )
})

const standard = (text: string): string => `'${text.replaceAll("'", "''")}'`
const backslashed = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`

test.each([
  ['postgres', standard],
  ['postgres', (text: string) => `E${backslashed(text)}`],
  ['postgres', (text: string) => `$q$${text}$q$`],
  ['sqlite', standard],
  ['mysql', backslashed],
  ['mysql', (text: string) => `"${text.replace(/["\\]/g, '\\$&')}"`],
] as const)('SQL of %s keeps all but its secrets, and its group (%#)', (dialect, quote) => {
  const read = createStatementReader(redactor)
  const comment = fc.constantFrom('', "-- the buyer's own\n", '/* it\'s "a */ ')
  const statements = (name: string, hidden: string, other: string, note: string): string[] => [
    `${note}insert into t (a, ${name}) values (${quote(other)}, ${note}${quote(hidden)}), (1, ${quote(hidden)})`,
    `update t set a = ${quote(other)}, ${name} ${note}= lower(${quote(hidden)}) where b = 1`,
  ]
  fc.assert(
    fc.property(secretName, secret, noise, comment, (name, value, other, note) => {
      const given = statements(name, value, other, note).map((sql) => read(sql, dialect))
      const plain = statements(name, 'a', 'b', '').map((sql) => read(sql, dialect))
      expect(given.map(({ text }) => text())).toEqual(statements(name, R, other, note))
      expect(given.map(({ key }) => key())).toEqual(plain.map(({ key }) => key()))
      for (const sql of statements(name, value, other, note))
        expect(read(sql).text() + read(sql).shape()).not.toContain('hunter')
    }),
    RUNS,
  )
})
