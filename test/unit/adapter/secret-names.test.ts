import { inspect } from 'node:util'
import { expect, test } from 'vitest'
import { maskValues } from '../../../packages/devtools-adapter/src/redaction/known-values'
import { createRedactor } from '../../../packages/devtools-adapter/src/redaction/redactor'
import { toJson } from '../../../packages/devtools-adapter/src/redaction/to-json'
import {
  ORDINARY_NAMES,
  ORDINARY_NUMBERS,
  SECRET_NAMES,
  SECRET_NUMBERS,
  TEXTS,
} from '../../fixtures/secret-names'

const redactor = createRedactor(['taxId'])
const R = '[REDACTED]'

/** Returns the formats in which the value is still to be seen after masking. */
function formatsThatShow(name: string, value: string | number): string[] {
  const masked = {
    json: redactor.text(JSON.stringify({ [name]: value })),
    pair: redactor.text(JSON.stringify([{ name, value }])),
    inspected: redactor.text(inspect({ [name]: value })),
    logLine: redactor.text(`got ${name}=${value} today`),
    logFields: JSON.stringify(toJson({ [name]: value }, redactor)),
    query: redactor.text(`/a?${name}=${value}`),
    html: redactor.text(`<input name="${name}" value="${value}">`),
    xml: redactor.text(`<a:${name} b="c">${value}</a:${name}>`),
    sql: redactor.sql(`update t set \`${name}\` = ${inspect(value)}`, 1000),
  }
  return Object.entries(masked).flatMap(([format, text]) => (text.includes(R) ? [] : [format]))
}

const ALL_FORMATS = ['json', 'pair', 'inspected', 'logLine', 'logFields', 'query', 'html', 'xml', 'sql']

test.each([...SECRET_NAMES, 'tax_id', 'TAXID', 'customerTaxId'])('a string under %s is masked', (name) => {
  expect(formatsThatShow(name, 'hunter2')).toEqual([])
})

test.each(ORDINARY_NAMES)('a string under %s is shown', (name) => {
  expect(formatsThatShow(name, 'visible')).toEqual(ALL_FORMATS)
})

test.each(Object.entries(SECRET_NUMBERS))('the number under %s is masked', (name, value) => {
  expect(formatsThatShow(name, value)).toEqual([])
})

test.each(Object.entries(ORDINARY_NUMBERS))('the number under %s is shown', (name, value) => {
  // In a URL, `code` is OAuth's authorization code.
  const expected = ALL_FORMATS.filter((format) => name !== 'code' || format !== 'query')
  expect(formatsThatShow(name, value)).toEqual(expected)
})

test.each(TEXTS)('masks only the marked parts of %j', (marked) => {
  expect(redactor.text(marked.replace(/[⟦⟧]/g, ''))).toBe(marked.replace(/⟦[^⟧]*⟧/g, R))
})

test.each([
  ['{"pin":1234,"session":{"id":"a"},"recoveryCodes":[1,2]}', { pin: R, session: R, recoveryCodes: R }],
  ['{"password":{"type":"string","example":"hunter2"}}', { password: R }],
  ['{"sql":"update u set token = $1","params":["a"]}', { sql: 'update u set token = $1', params: R }],
  [JSON.stringify({ body: '{"pin":1234}' }), { body: `{"pin":"${R}"}` }],
])('%s is still JSON when it is masked', (given, expected) => {
  expect(JSON.parse(redactor.text(given))).toEqual(expected)
})

test("a path's secret that comes back as a number leaves JSON valid", () => {
  expect(JSON.parse(maskValues('{"a":482913,"b":"is 482913"}', ['482913']))).toEqual({ a: R, b: `is ${R}` })
})

test('headers that only describe a secret are shown', () => {
  const shown = {
    'access-control-allow-credentials': 'true',
    'x-ratelimit-remaining-tokens': '149984',
    'www-authenticate': 'Bearer realm="shop"',
    'idempotency-key': 'order-7',
  }
  expect(redactor.headers({ ...shown, 'x-authkey': 'a' })).toEqual({ ...shown, 'x-authkey': R })
})

test.each([
  ['APP_DB_PW', 'hunter2', R],
  ['APP_COSMOS_PRIMARY_KEY', 'hunter2', R],
  ['APP_STRIPE', ['sk', 'live', 'hunter2'].join('_'), R],
  ['APP_ALERTS', 'https://hooks.slack.com/services/T0/B0/a', `https://hooks.slack.com/services/${R}`],
  ['APP_DSN', 'shop:hunter2@tcp(db)/shop', `shop:${R}@tcp(db)/shop`],
  ['APP_MAX_TOKENS', '200', '200'],
  ['APP_JWT_EXPIRES_IN', '15m', '15m'],
])('the variable %s=%s reads %s', (name, value, expected) => {
  expect(redactor.variable(name, value)).toBe(expected)
})
