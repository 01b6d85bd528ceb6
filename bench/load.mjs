import { connect } from 'node:net'

/**
 * Keeps one request in flight on each of a few loopback connections, until the returned function is
 * called. Raw sockets cost far less than a server does, so the server's core is the one that is full.
 * With a JSON `body`, the requests are POSTs.
 */
export function startLoad(port, pathOf, headers = '', body = '') {
  let sent = 0
  const method = body ? 'POST' : 'GET'
  const rest = body
    ? `${headers}content-type: application/json\r\ncontent-length: ${body.length}\r\n\r\n${body}`
    : `${headers}\r\n`
  const sockets = Array.from({ length: 16 }, () => {
    const socket = connect(port, '127.0.0.1').setNoDelay()
    const send = () => socket.write(`${method} ${pathOf(sent++)} HTTP/1.1\r\nHost: localhost\r\n${rest}`)
    return socket.on('connect', send).on('data', (chunk) => chunk.includes('HTTP/1.1 ') && send())
  })
  return () => sockets.forEach((socket) => socket.destroy())
}
