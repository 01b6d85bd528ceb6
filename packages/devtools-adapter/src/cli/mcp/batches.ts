// The protocol's revision of 2025-03-26 lets a client send several messages as one JSON array, which the SDK ignores.
import { createInterface } from 'node:readline'
import { PassThrough, type Readable, type Writable } from 'node:stream'

interface Message {
  id?: unknown
  method?: unknown
  params?: { requestId?: unknown }
}

interface Batch {
  awaited: Set<unknown>
  responses: string[]
}

function parse(line: string): Message | (Message | null)[] | undefined {
  try {
    return (JSON.parse(line) as Message | null) ?? undefined
  } catch {
    return undefined
  }
}

/** Returns the streams for the SDK, which gets a batch's messages one by one. Their responses leave as one array. */
export function withBatches(stdin: Readable, stdout: Writable): [input: Readable, output: Writable] {
  const input = new PassThrough()
  const output = new PassThrough()
  const batches = new Set<Batch>()

  /** Returns false if no batch waits for this id. A cancelled request gets no response. */
  function settle(id: unknown, response?: string): boolean {
    const batch = [...batches].find(({ awaited }) => awaited.delete(id))
    if (!batch) return false
    if (response) batch.responses.push(response)
    if (batch.awaited.size === 0 && batches.delete(batch) && batch.responses.length > 0)
      stdout.write(`[${batch.responses.join()}]\n`)
    return true
  }

  function receive(line: string): void {
    const parsed = parse(line)
    const messages = [parsed ?? []].flat().filter((message) => message !== null)
    const ids = messages.filter(({ id, method }) => id !== undefined && method).map(({ id }) => id)
    if (Array.isArray(parsed) && ids.length > 0) batches.add({ awaited: new Set(ids), responses: [] })
    for (const message of messages) {
      if (message.method === 'notifications/cancelled') settle(message.params?.requestId)
      input.write(`${JSON.stringify(message)}\n`)
    }
  }

  function send(line: string): void {
    const message = batches.size > 0 ? (parse(line) as Message | undefined) : undefined
    if (!message || message.method || !settle(message.id, line)) stdout.write(`${line}\n`)
  }

  createInterface({ input: stdin })
    .on('line', receive)
    .on('close', () => input.end())
  createInterface({ input: output }).on('line', send)
  // The client has gone.
  stdout.on('error', () => stdin.destroy() && input.end())
  return [input, output]
}
