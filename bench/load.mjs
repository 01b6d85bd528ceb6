import { connect } from 'node:net'

/**
 * Keeps one request in flight on each of a few loopback connections, until the returned function is
 * called. Raw sockets cost far less than a server does, so the server's core is the one that is full.
 */
export function startLoad(port, pathOf, headers = '') {
  let sent = 0
  const sockets = Array.from({ length: 16 }, () => {
    const socket = connect(port, '127.0.0.1').setNoDelay()
    const send = () => socket.write(`GET ${pathOf(sent++)} HTTP/1.1\r\nHost: localhost\r\n${headers}\r\n`)
    return socket.on('connect', send).on('data', (chunk) => chunk.includes('HTTP/1.1 ') && send())
  })
  return () => sockets.forEach((socket) => socket.destroy())
}
