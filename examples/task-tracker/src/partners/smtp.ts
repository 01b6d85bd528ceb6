import type { Socket } from 'node:net'
import { createInterface } from 'node:readline'

const ACCEPT_MS = 400

/** This speaks just enough SMTP to accept a message, slowly, and delivers it nowhere. */
export function answerAsMailServer(socket: Socket): void {
  let isInMessage = false
  socket.on('error', () => socket.destroy()).write('220 demo\r\n')
  createInterface({ input: socket })
    .on('error', () => socket.destroy())
    .on('line', (line) => {
      if (!isInMessage) {
        isInMessage = line === 'DATA'
        socket.write(isInMessage ? '354 go on\r\n' : '250 ok\r\n')
      } else if (line === '.') {
        isInMessage = false
        setTimeout(() => socket.write('250 accepted\r\n'), ACCEPT_MS)
      }
    })
}
