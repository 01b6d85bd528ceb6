import { json } from 'node:stream/consumers'
import { createOpenAI } from '@ai-sdk/openai'
import Anthropic from '@anthropic-ai/sdk'
import { streamText } from 'ai'
import OpenAI from 'openai'
import { expect, test } from 'vitest'
import { clientFor, listen } from '../support/helpers'
import { startRecording } from '../support/recorded'

const model = 'small-1'
const messages = [{ role: 'user' as const, content: 'Will it rain?' }]
const LLM = { model, inputTokens: 11, outputTokens: 3 }
const CHAT_USAGE = { prompt_tokens: 11, completion_tokens: 3, total_tokens: 14 }
const TOOL_CALLS = [{ name: 'weather', arguments: '{"city":"Oslo"}' }]

/** A list is sent as a stream of events, in pieces that split its lines. */
async function startProvider(answer, status = 200) {
  const server = await listen(async (req, res) => {
    await json(req)
    const isStream = Array.isArray(answer)
    res.writeHead(status, { 'content-type': isStream ? 'text/event-stream' : 'application/json' })
    if (!isStream) return res.end(JSON.stringify(answer))
    const events = answer.map(
      (event) => `${event.type ? `event: ${event.type}\n` : ''}data: ${JSON.stringify(event)}\n\n`,
    )
    const bytes = Buffer.from(events.join(''))
    for (let at = 0; at < bytes.length; at += 97) res.write(bytes.subarray(at, at + 97))
    return res.end()
  })
  return { baseURL: clientFor(server).origin, apiKey: 'hunter2', maxRetries: 0 }
}

const chunk = (delta, rest = {}) => ({
  id: 'c',
  object: 'chat.completion.chunk',
  model,
  choices: [{ index: 0, delta, ...rest }],
})
const CHAT_END = [chunk({}, { finish_reason: 'stop' }), { ...chunk({}), choices: [], usage: CHAT_USAGE }]

async function collect(stream) {
  const parts = []
  for await (const part of stream) parts.push(part)
  return parts
}

test('a streamed chat of openai is put together, with its tool call and without a secret that was split', async () => {
  const events = [
    ...['Règle: pass', 'word=hun', 'ter2'].map((content) => chunk({ content })),
    chunk({ tool_calls: [{ index: 0, function: { name: 'weather', arguments: '{"city":' } }] }),
    chunk({ tool_calls: [{ index: 0, function: { arguments: '"Oslo"}' } }] }),
    ...CHAT_END,
  ]
  const options = await startProvider(events)
  const { result, spansOf } = await startRecording().record(async () =>
    collect(await new OpenAI(options).chat.completions.create({ model, messages, stream: true })),
  )
  expect(result).toEqual(events)
  const [call] = spansOf('http')
  expect(call.llm).toEqual({ ...LLM, finishReason: 'stop', firstTokenMs: expect.any(Number) })
  expect(call.conversation).toEqual({
    messages: [{ role: 'user', text: 'Will it rain?' }],
    answer: { role: 'assistant', text: 'Règle: password=[REDACTED]', toolCalls: TOOL_CALLS },
  })
  expect(JSON.stringify(call)).not.toContain('ter2')
})

test('a long prompt and a long stream still give their counts and the latest message', async () => {
  const options = await startProvider([
    ...Array.from({ length: 1000 }, () => chunk({ content: 'rain ' })),
    ...CHAT_END,
  ])
  const earlier = Array.from({ length: 100 }, () => ({
    role: 'user' as const,
    content: 'cloud '.repeat(300),
  }))
  const { spansOf } = await startRecording().record(async () =>
    collect(
      await new OpenAI(options).chat.completions.create({
        messages: [...earlier, ...messages],
        model,
        stream: true,
      }),
    ),
  )
  const [{ llm, conversation }] = spansOf('http')
  expect(llm).toMatchObject(LLM)
  expect(conversation.messages.at(-1).text).toBe('Will it rain?')
  expect(conversation.messages.length + conversation.omitted).toBe(101)
  expect(conversation.answer.text).toBe('rain '.repeat(1000))
})

const RESPONSE = {
  id: 'r',
  object: 'response',
  created_at: 1,
  model,
  status: 'completed',
  output: [
    { type: 'message', id: 'm', role: 'assistant', content: [{ type: 'output_text', text: 'Rain later.' }] },
  ],
  usage: { input_tokens: 11, output_tokens: 3 },
}

test("openai's responses and embeddings are known, and a count that is not given is left out", async () => {
  const responses = await startProvider(RESPONSE)
  const embedding = Array.from({ length: 300_000 }, () => 0.25)
  const embeddings = await startProvider({
    object: 'list',
    data: [{ embedding }],
    model,
    usage: { prompt_tokens: 4 },
  })
  const { spansOf } = await startRecording().record(async () => {
    await new OpenAI(responses).responses.create({ model, instructions: 'Be brief.', input: 'Will it rain?' })
    await new OpenAI(embeddings).embeddings.create({ model, input: ['rain'], encoding_format: 'float' })
  })
  const [answered, embedded] = spansOf('http')
  expect(answered.llm).toEqual({ ...LLM, finishReason: 'completed' })
  expect(answered.conversation).toMatchObject({
    messages: [{ role: 'system', text: 'Be brief.' }, { text: 'Will it rain?' }],
    answer: { text: 'Rain later.' },
  })
  expect(embedded.llm).toEqual({ model, inputTokens: 4 })
})

test('a stream of the ai package is read', async () => {
  const options = await startProvider([
    { type: 'response.created', response: { ...RESPONSE, status: 'in_progress', output: [], usage: null } },
    { type: 'response.output_item.added', output_index: 0, item: { type: 'message', id: 'm' } },
    ...['Rain ', 'later.'].map((delta) => ({ type: 'response.output_text.delta', item_id: 'm', delta })),
    { type: 'response.completed', response: RESPONSE },
  ])
  const { result, spansOf } = await startRecording().record(
    () => streamText({ model: createOpenAI(options)(model), prompt: 'Will it rain?' }).text,
  )
  expect(result).toBe('Rain later.')
  expect(spansOf('http')).toMatchObject([
    { llm: LLM, conversation: { messages: [{ text: 'Will it rain?' }], answer: { text: 'Rain later.' } } },
  ])
})

test("Anthropic's messages are read, whole and streamed, and cached tokens count as input", async () => {
  const usage = { input_tokens: 4, cache_read_input_tokens: 7, output_tokens: 3 }
  const message = { id: 'm', type: 'message', role: 'assistant', model, content: [] }
  const tool = { type: 'tool_use', id: 't', name: 'weather', input: {} }
  const content = [
    { type: 'text', text: 'Rain later.' },
    { ...tool, input: { city: 'Oslo' } },
  ]
  const whole = await startProvider({ ...message, content, stop_reason: 'tool_use', usage })
  const streamed = await startProvider([
    { type: 'message_start', message: { ...message, usage: { ...usage, output_tokens: 1 } } },
    { type: 'content_block_start', index: 0, content_block: { type: 'text', text: '' } },
    ...['Rain ', 'later.'].map((text) => ({
      type: 'content_block_delta',
      index: 0,
      delta: { type: 'text_delta', text },
    })),
    { type: 'content_block_start', index: 1, content_block: tool },
    {
      type: 'content_block_delta',
      index: 1,
      delta: { type: 'input_json_delta', partial_json: '{"city":"Oslo"}' },
    },
    { type: 'message_delta', delta: { stop_reason: 'tool_use' }, usage: { output_tokens: 3 } },
    { type: 'message_stop' },
  ])
  const asked = { model, max_tokens: 10, system: 'Be brief.', messages }
  const { spansOf } = await startRecording().record(async () => {
    await new Anthropic(whole).messages.create(asked)
    await collect(await new Anthropic(streamed).messages.create({ ...asked, stream: true }))
  })
  const expected = {
    llm: { ...LLM, finishReason: 'tool_use' },
    conversation: {
      messages: [{ role: 'system' }, { text: 'Will it rain?' }],
      answer: { text: 'Rain later.', toolCalls: TOOL_CALLS },
    },
  }
  expect(spansOf('http')).toMatchObject([expected, expected])
  expect(JSON.stringify(spansOf('http'))).not.toContain('hunter2')
})

test('totals stand by model and route, and say which calls gave no counts', async () => {
  const choices = [{ index: 0, message: { role: 'assistant', content: 'Yes.' }, finish_reason: 'stop' }]
  const working = await startProvider({ object: 'chat.completion', model, choices, usage: CHAT_USAGE })
  const refusing = await startProvider({ error: { message: 'Slow down' } }, 429)
  const app = startRecording()
  expect((await app.debug('/meta')).capabilities).not.toContain('models')
  const ask = (options) => new OpenAI(options).chat.completions.create({ model, messages })
  await app.record(() => Promise.all([ask(working), ask(working)]))
  const { id, spansOf } = await app.record(() => ask(refusing).catch(() => {}))
  expect(spansOf('http')[0].llm).toEqual({ model })
  expect(spansOf('http')[0].responseBody.text).toContain('Slow down')
  expect((await app.debug('/models')).models).toMatchObject([
    {
      model,
      routeKey: 'GET /work',
      calls: 3,
      errors: 1,
      uncounted: 1,
      inputTokens: 22,
      outputTokens: 6,
      lastId: id,
    },
  ])
})
