import type { Server as HttpServer } from 'node:http'
import { Server } from 'socket.io'
import { io as connect } from 'socket.io-client'
import type { NotificationService } from './services/notification-service'

const LINES = ['On it.', 'Can someone review this?', 'Deployed to staging.', 'Thanks!']

/** The chat has a room for each project, and also broadcasts the app's notices. */
export function createChat(server: HttpServer, notifications: NotificationService): Server {
  const io = new Server(server)
  const chat = io.of('/chat').on('connection', (socket) => {
    socket.on('join', (projectId: unknown) => socket.join(`project:${Number(projectId)}`))
    socket.on('say', (text: unknown) => socket.to([...socket.rooms]).emit('said', String(text)))
  })
  notifications.on('notice', (message) => chat.emit('notice', message))
  return io
}

/** Three simulated members each send a message every few seconds. */
export function generateChatter(origin: string, signal: AbortSignal): void {
  for (const [index, projectId] of [1, 1, 2].entries()) {
    const socket = connect(`${origin}/chat`, { forceNew: true, transports: ['websocket'] }).emit(
      'join',
      projectId,
    )
    const timer = setInterval(
      () => socket.emit('say', LINES[Math.floor(Math.random() * LINES.length)]),
      2000 + index * 700,
    )
    signal.addEventListener('abort', () => {
      clearInterval(timer)
      socket.close()
    })
  }
}
