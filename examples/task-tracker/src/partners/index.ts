import { once } from 'node:events'
import { createServer as createHttpServer } from 'node:http'
import { createServer, type AddressInfo, type Server } from 'node:net'
import { answerAsPartner } from './http'
import { answerAsMailServer } from './smtp'

export interface Partners {
  url: string
  smtpPort: number
}

async function listen(server: Server): Promise<number> {
  server.on('connection', (socket) => socket.unref())
  await once(server.listen(0, '127.0.0.1').unref(), 'listening')
  return (server.address() as AddressInfo).port
}

/** Starts the stand-ins for the services that a real app would call. */
export async function startPartners(): Promise<Partners> {
  return {
    url: `http://127.0.0.1:${await listen(createHttpServer(answerAsPartner))}`,
    smtpPort: await listen(createServer(answerAsMailServer)),
  }
}
