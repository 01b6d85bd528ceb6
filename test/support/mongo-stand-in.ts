import { once } from 'node:events'
import { createServer } from 'node:net'
import mongoose from 'mongoose'

const { serialize, deserialize, Long } = mongoose.mongo.BSON
const [OP_REPLY, OP_QUERY, OP_MSG] = [1, 2004, 2013]

function answer({ find, filter }) {
  if (find === 'nowhere') return { ok: 0, errmsg: 'there is nowhere', code: 26 }
  if (find)
    return { ok: 1, cursor: { id: Long.ZERO, ns: `shop.${find}`, firstBatch: [{ name: filter.name }] } }
  return { ok: 1, ismaster: true, isWritablePrimary: true, minWireVersion: 0, maxWireVersion: 21 }
}

function replyTo(message) {
  const isLegacy = message.readInt32LE(12) === OP_QUERY
  const start = isLegacy ? message.indexOf(0, 20) + 9 : 21
  const document = serialize(answer(deserialize(message.subarray(start, start + message.readInt32LE(start)))))
  const head = Buffer.alloc(isLegacy ? 36 : 21)
  head.writeInt32LE(head.length + document.length, 0)
  head.writeInt32LE(message.readInt32LE(4), 8)
  head.writeInt32LE(isLegacy ? OP_REPLY : OP_MSG, 12)
  if (isLegacy) head.writeInt32LE(1, 32)
  return Buffer.concat([head, document])
}

/** Debian has no MongoDB. This speaks enough of its protocol for the real driver to connect and find. */
export async function startMongoStandIn() {
  const server = createServer((socket) => {
    let bytes = Buffer.alloc(0)
    socket.on('error', () => {})
    socket.on('data', (chunk) => {
      for (
        bytes = Buffer.concat([bytes, chunk]);
        bytes.length >= 4 && bytes.length >= bytes.readInt32LE(0);
      ) {
        socket.write(replyTo(bytes))
        bytes = bytes.subarray(bytes.readInt32LE(0))
      }
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { port: server.address().port, stop: () => void server.close() }
}
