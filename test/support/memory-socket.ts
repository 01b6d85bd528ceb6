import { Duplex } from 'node:stream'

/** This stream is one end of a connection in memory. It has the parts of net.Socket that HTTP servers use. */
class MemorySocket extends Duplex {
  peer: MemorySocket
  remoteAddress = '127.0.0.1'
  localAddress = '127.0.0.1'
  localPort: number

  _read() {}

  // Like a real socket, it delivers in a later turn of the event loop.
  _write(chunk, _encoding, done) {
    setImmediate(() => this.peer.push(chunk))
    done()
  }

  _final(done) {
    setImmediate(() => this.peer.push(null))
    done()
  }

  _destroy(error, done) {
    if (!this.writableEnded) setImmediate(() => this.peer.push(null))
    done(error)
  }

  destroySoon() {
    this.end(() => this.destroy())
  }

  setTimeout() {
    return this
  }

  setNoDelay() {
    return this
  }

  setKeepAlive() {
    return this
  }
}

/** Hands a new connection to an HTTP server, and returns the client's end. */
export function connectInMemory(server, port) {
  const clientEnd = new MemorySocket({ allowHalfOpen: false })
  const serverEnd = new MemorySocket()
  clientEnd.peer = serverEnd
  serverEnd.peer = clientEnd
  serverEnd.localPort = port
  server.emit('connection', serverEnd)
  return clientEnd
}
