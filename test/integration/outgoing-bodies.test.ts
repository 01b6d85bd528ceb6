import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import { buffer, text } from 'node:stream/consumers'
import { gunzipSync, gzipSync } from 'node:zlib'
import { request } from 'undici'
import { expect, test } from 'vitest'
import { clientFor, listen } from '../support/helpers'
import { startRecording } from '../support/recorded'

const JSON_TYPE = { 'content-type': 'application/json' }

const serve = async (handler) => clientFor(await listen(handler)).origin
const echo = (req, res) => req.pipe(res.writeHead(200, { 'content-type': req.headers['content-type'] }))

async function byHttp(url, headers, body) {
  const call = http.request(url, { method: 'POST', headers })
  call.write(body.slice(0, 20))
  return (await once(call.end(body.slice(20)), 'response'))[0]
}

/** Each sends a body, and returns the stream of the answer. */
const CLIENTS = {
  fetch: async (url, headers, body) => (await fetch(url, { method: 'POST', headers, body })).body,
  undici: async (url, headers, body) => (await request(url, { method: 'POST', headers, body })).body,
  'node:http': byHttp,
}

test.each(Object.keys(CLIENTS))('%s shows both bodies, decompressed and masked', async (name) => {
  const answer = '{"reason":"amount must be whole","access_token":"hunter2"}'
  const origin = await serve((req, res) =>
    req
      .resume()
      .on('end', () =>
        res.writeHead(400, { ...JSON_TYPE, 'content-encoding': 'gzip' }).end(gzipSync(answer)),
      ),
  )
  const sent = '{"amount":9.5,"client_secret":"hunter2"}'
  const { result, spansOf } = await startRecording().record(async () =>
    buffer(await CLIENTS[name](origin, JSON_TYPE, sent)),
  )
  expect(String(name === 'fetch' ? result : gunzipSync(result))).toBe(answer)
  expect(spansOf('http').map(({ requestBody, responseBody }) => [requestBody, responseBody])).toEqual([
    [sent, answer].map((body) => ({
      contentType: 'application/json',
      size: body.length,
      text: body.replace('hunter2', '[REDACTED]'),
    })),
  ])
})

test.each(Object.keys(CLIENTS))(
  '%s gets the same bytes of a large body, of which the start is kept',
  async (name) => {
    const origin = await serve(echo)
    const sent = randomBytes(500_000).toString('hex')
    const hash = (bytes) => createHash('sha256').update(bytes).digest('hex')
    const { result, spansOf } = await startRecording().record(async () =>
      hash(await buffer(await CLIENTS[name](origin, { 'content-type': 'text/plain' }, sent))),
    )
    expect(result).toBe(hash(sent))
    const [{ requestBody, responseBody }] = spansOf('http')
    for (const body of [requestBody, responseBody]) {
      expect(body).toMatchObject({ size: sent.length, truncated: true })
      expect(body.text.slice(0, -1)).toBe(sent.slice(0, 64 * 1024 - 1))
    }
  },
)

test.each(Object.keys(CLIENTS))(
  '%s gets a chunk before the next is sent, and may stop there',
  async (name) => {
    const origin = await serve((_req, res) =>
      res.writeHead(200, { 'content-type': 'text/plain' }).write('first'),
    )
    const { result, spansOf } = await startRecording().record(async () => {
      for await (const chunk of await CLIENTS[name](origin, JSON_TYPE, '{}'))
        return Buffer.from(chunk).toString()
      return undefined
    })
    expect(result).toBe('first')
    expect(spansOf('http')[0].responseBody).toMatchObject({ text: 'first', truncated: true })
  },
)

test('a response that the app has not read yet does not start to flow', async () => {
  const origin = await serve(echo)
  const { result } = await startRecording().record(async () => {
    const response = await byHttp(origin, JSON_TYPE, '{"a":1}')
    await expect.poll(() => response.complete).toBe(true)
    return { flowing: response.readableFlowing, text: await text(response) }
  })
  expect(result).toEqual({ flowing: null, text: '{"a":1}' })
})

test('an upload lists its parts without their content', async () => {
  const origin = await serve((req, res) => req.resume().on('end', () => res.end()))
  const body = new FormData()
  body.set('password', 'hunter2')
  const { spansOf } = await startRecording().record(() => fetch(origin, { method: 'POST', body }))
  expect(spansOf('http')[0].requestBody.text).toMatch(/^password \(/)
  expect(JSON.stringify(spansOf('http'))).not.toContain('hunter2')
})

test('many large calls share one bound, and the last still shows its start', async () => {
  const origin = await serve(echo)
  const sent = 'word '.repeat(12_000)
  const { spansOf } = await startRecording().record(async () => {
    for (let call = 0; call < 30; call++)
      await text(await CLIENTS.fetch(origin, { 'content-type': 'text/plain' }, sent))
  })
  expect(JSON.stringify(spansOf('http')).length).toBeLessThan(700_000)
  expect(spansOf('http').at(-1).responseBody).toMatchObject({
    text: expect.stringMatching(/^word /),
    truncated: true,
  })
})

test('without the option `bodies`, a call has none', async () => {
  const origin = await serve(echo)
  const { spansOf } = await startRecording({ bodies: false }).record(async () =>
    text(
      await CLIENTS.fetch(
        origin,
        JSON_TYPE,
        '{"model":"m","messages":[{"role":"user","content":"private"}]}',
      ),
    ),
  )
  expect(spansOf('http')).toMatchObject([{ status: 200 }])
  expect(JSON.stringify(spansOf('http'))).not.toMatch(/private|llm/)
})

const lines = (prefix, ...events) => events.map((event) => `${prefix}${JSON.stringify(event)}\n\n`).join('')
const gemini = (part, rest = {}) => ({
  candidates: [{ content: { role: 'model', parts: [{ text: part }] }, ...rest }],
})
const GEMINI_EVENTS = [
  gemini('Rain '),
  {
    ...gemini('later.', { finishReason: 'STOP' }),
    usageMetadata: { promptTokenCount: 11, candidatesTokenCount: 3 },
  },
]
const GEMINI = [
  '/v1beta/models/small:streamGenerateContent',
  { contents: [{ role: 'user', parts: [{ text: 'Rain?' }] }] },
]
const OLLAMA_END = { model: 'small', done: true, done_reason: 'stop', prompt_eval_count: 11, eval_count: 3 }

test.each([
  ['Gemini events', ...GEMINI, 'text/event-stream', lines('data: ', ...GEMINI_EVENTS)],
  ['a Gemini list', ...GEMINI, 'application/json', JSON.stringify(GEMINI_EVENTS)],
  [
    'Ollama lines',
    '/any/path',
    { model: 'small', messages: [{ role: 'user', content: 'Rain?' }] },
    'application/x-ndjson',
    lines(
      '',
      { model: 'small', done: false, message: { content: 'Rain ' } },
      { ...OLLAMA_END, message: { content: 'later.' } },
    ),
  ],
  [
    'a whole Ollama answer',
    '/api/generate',
    { model: 'small', prompt: 'Rain?' },
    'application/json',
    JSON.stringify({ ...OLLAMA_END, response: 'Rain later.' }),
  ],
])('a model call is known from %s', async (_name, path, asked, type, answer) => {
  const origin = await serve((_req, res) => res.writeHead(200, { 'content-type': type }).end(answer))
  const { spansOf } = await startRecording().record(async () =>
    text(await byHttp(origin + path, JSON_TYPE, JSON.stringify(asked))),
  )
  expect(spansOf('http')).toMatchObject([
    {
      llm: { model: 'small', inputTokens: 11, outputTokens: 3, finishReason: expect.stringMatching(/stop/i) },
      conversation: { messages: [{ role: 'user', text: 'Rain?' }], answer: { text: 'Rain later.' } },
    },
  ])
})

test('a request that only looks like a prompt, and cannot be read as one, is an ordinary call', async () => {
  const origin = await serve(echo)
  const sent = '{"model":"m","messages":[{"role":"user","type":{"toString":1}}]}'
  const { spansOf } = await startRecording().record(async () =>
    text(await CLIENTS.fetch(origin, JSON_TYPE, sent)),
  )
  expect(spansOf('http')).toMatchObject([{ status: 200, responseBody: { text: sent } }])
})

test('a call that merely has a field named model is no model call', async () => {
  const origin = await serve(echo)
  const sent = '{"model":"Golf","input":"diesel"}'
  const { spansOf } = await startRecording().record(async () =>
    text(await CLIENTS.fetch(`${origin}/cars`, JSON_TYPE, sent)),
  )
  expect(spansOf('http')[0].llm).toBeUndefined()
  expect(spansOf('http')[0].responseBody.text).toBe(sent)
})
