import { once } from 'node:events'
import { createServer, type AddressInfo } from 'node:net'

/** This server accepts connections and never answers, like a third-party service that hangs. */
export async function startSilentServer(): Promise<string> {
  const server = createServer((socket) =>
    socket
      .on('error', () => socket.destroy())
      .resume()
      .unref(),
  )
  await once(server.listen(0, '127.0.0.1').unref(), 'listening')
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
}
