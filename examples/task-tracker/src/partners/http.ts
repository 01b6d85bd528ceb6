// This server stands in for a payment provider and for a language model, so that the demo needs no network.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'

const countWords = (text: string): number => text.split(/\s+/).length

function charge(body: unknown, res: ServerResponse): void {
  const { amount } = body as { amount: unknown }
  const isValid = Number.isInteger(amount)
  const error = { code: 'invalid_amount', message: 'amount must be a whole number of cents' }
  res.writeHead(isValid ? 201 : 400, { 'content-type': 'application/json' })
  res.end(JSON.stringify(isValid ? { id: 'ch_1', amount } : { error }))
}

/** This streams a fixed answer in OpenAI's format, and counts each word as a token. */
async function complete(body: unknown, res: ServerResponse): Promise<void> {
  const { model, messages } = body as { model: string; messages: { content: string }[] }
  const answer =
    'Most bug reports are triaged. The login redirect and the Node upgrade have not been started.'
  const send = (event: object): boolean =>
    res.write(
      `data: ${JSON.stringify({ object: 'chat.completion.chunk', model, choices: [], ...event })}\n\n`,
    )
  res.writeHead(200, { 'content-type': 'text/event-stream' })
  await sleep(200)
  for (const content of answer.split(/(?<= )/)) {
    send({ choices: [{ index: 0, delta: { content } }] })
    await sleep(15)
  }
  send({ choices: [{ index: 0, delta: {}, finish_reason: 'stop' }] })
  const prompt = messages.map(({ content }) => content).join(' ')
  send({ usage: { prompt_tokens: countWords(prompt), completion_tokens: countWords(answer) } })
  res.end('data: [DONE]\n\n')
}

export function answerAsPartner(req: IncomingMessage, res: ServerResponse): void {
  json(req)
    .then((body) => (req.url === '/v1/charges' ? charge(body, res) : complete(body, res)))
    .catch(() => res.destroy())
}
