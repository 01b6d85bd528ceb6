import { createServer } from 'node:net'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import axios from 'axios'
import got from 'got'
import { createTransport } from 'nodemailer'
import { expect, test } from 'vitest'
import { answerAsMailServer } from '../../examples/task-tracker/src/partners/smtp'
import { clientFor, freePort, listen } from '../support/helpers'
import { startRecording } from '../support/recorded'

const MESSAGE = {
  to: [{ name: 'Ada', address: 'ada@example.test' }, 'bob@example.test'],
  subject: 'Welcome',
  text: 'Your code is 482913',
  html: '<a href="https://shop.test/confirm?token=hunter2">Confirm</a>',
}
const DEFAULTS = { from: 'shop@example.test' }

test('a message over SMTP is a masked span, and its time counts as an outgoing call', async () => {
  const { port } = (await listen(createServer(answerAsMailServer))).address()
  const mailer = createTransport({ host: '127.0.0.1', port }, DEFAULTS)
  const attachments = [{ filename: 'terms.txt', content: 'private' }]
  const { result, spansOf, timeMs } = await startRecording().record(() =>
    mailer.sendMail({ ...MESSAGE, attachments }),
  )
  expect(result.accepted).toHaveLength(2)
  const [span] = spansOf('mail')
  expect(span.mail).toEqual({
    from: 'shop@example.test',
    to: 'Ada <ada@example.test>, bob@example.test',
    subject: 'Welcome',
    text: 'Your code is [REDACTED]',
    html: '<a href="https://shop.test/confirm?token=[REDACTED]">Confirm</a>',
    attachments: ['terms.txt'],
  })
  expect(span.source.file).toContain('mail-and-clients.test.ts')
  expect(timeMs.http).toBeCloseTo(span.durationMs, 1)
})

test('delivery is unchanged, also of streams, and a template that a plugin renders is shown', async () => {
  const mailer = createTransport({ streamTransport: true, buffer: true }, DEFAULTS)
  mailer.use('compile', (mail, done) => {
    mail.data.html = '<p>Rendered</p>'
    done()
  })
  async function send() {
    const fixed = { messageId: '<1@example.test>', date: new Date(0), baseBoundary: 'fixed' }
    const streams = {
      text: Readable.from(['token=hunter2']),
      attachments: [{ content: Readable.from(['terms']) }],
    }
    return String((await mailer.sendMail({ ...MESSAGE, ...fixed, ...streams })).message)
  }
  const unwatched = await send()
  const { result, spansOf } = await startRecording().record(send)
  expect(result).toBe(unwatched)
  expect(spansOf('mail')[0].mail).toMatchObject({ html: '<p>Rendered</p>', attachments: ['(unnamed)'] })
})

test('a failure reaches the callback and the span, which without `bodies` has no content', async () => {
  const mailer = createTransport({ host: '127.0.0.1', port: await freePort() }, DEFAULTS)
  const { result, spansOf } = await startRecording({ bodies: false }).record(
    () => new Promise((resolve) => mailer.sendMail(MESSAGE, resolve)),
  )
  expect(result.message).toContain('ECONNREFUSED')
  expect(spansOf('mail')).toMatchObject([{ name: 'A message', error: result.message }])
  expect(spansOf('mail')[0].mail).toBeUndefined()
})

test.each([
  ['axios', async (url, body) => (await axios.post(url, body, { proxy: false })).data],
  ['got', (url, json) => got.post(url, { json }).json()],
])('the bodies of %s are shown', async (_name, post) => {
  const headers = { 'content-type': 'application/json', 'content-encoding': 'gzip' }
  const { origin } = clientFor(
    await listen(async (req, res) => res.writeHead(200, headers).end(gzipSync(await text(req)))),
  )
  const sent = { amount: 9.5, password: 'hunter2' }
  const { result, spansOf } = await startRecording().record(() => post(origin, sent))
  expect(result).toEqual(sent)
  const body = { contentType: 'application/json', size: 35, text: '{"amount":9.5,"password":"[REDACTED]"}' }
  expect(spansOf('http').map(({ requestBody, responseBody }) => [requestBody, responseBody])).toEqual([
    [body, body],
  ])
})
