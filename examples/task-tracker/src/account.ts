// Each of these routes has a cause that only a span's details show: a plan, a body, a prompt or a mail.
import { randomBytes } from 'node:crypto'
import type { AwilixContainer } from 'awilix'
import { sql } from 'drizzle-orm'
import { Router } from 'express'
import { createTransport } from 'nodemailer'
import type { Cradle } from './container'
import { idParam, textField, userOf } from './http/input'
import { HttpError } from './model'
import type { Partners } from './partners'

const SEAT_PRICE = 9.95

interface Completion {
  choices: { delta: { content?: string } }[]
}

export function createAccountRoutes({ cradle }: AwilixContainer<Cradle>, partners: Partners): Router {
  const { database, taskService, workspaceService } = cradle
  const mailer = createTransport({ host: '127.0.0.1', port: partners.smtpPort })
  const post = (path: string, body: object): Promise<Response> =>
    fetch(partners.url + path, {
      method: 'POST',
      headers: { authorization: 'Bearer demo-partner-key', 'content-type': 'application/json' },
      body: JSON.stringify(body),
    })

  return Router()
    .get('/tasks/:id/activity', async function listActivity(req, res) {
      const task = await taskService.getFor(userOf(res), idParam(req, 'id'))
      // This fault is deliberate: `task_id` has no index, so the whole table is read.
      const query = sql`select id, action, at from activity where task_id = ${task.id} order by at desc limit 20`
      res.json((await database.execute(query)).rows)
    })

    .post('/workspaces/:workspaceId/upgrade', async function upgrade(req, res) {
      const { id, memberIds } = await workspaceService.getFor(userOf(res), idParam(req, 'workspaceId'))
      // This fault is deliberate: the provider wants cents.
      const charge = { amount: memberIds.length * SEAT_PRICE, currency: 'eur', workspace: id }
      const response = await post('/v1/charges', charge)
      const answer: unknown = await response.json()
      if (!response.ok) throw new HttpError(402, 'The payment was refused')
      res.json(answer)
    })

    .get('/projects/:projectId/summary', async function summarize(req, res) {
      const tasks = await taskService.list(userOf(res), idParam(req, 'projectId'))
      const messages = [
        { role: 'system', content: 'Sum up the state of this project in two sentences.' },
        { role: 'user', content: tasks.map(({ title, status }) => `${title} (${status})`).join(', ') },
      ]
      const response = await post('/v1/chat/completions', { model: 'demo-model', messages, stream: true })
      const events = (await response.text()).match(/(?<=^data: )\{.*/gm) ?? []
      const parts = events.map((event) => (JSON.parse(event) as Completion).choices[0]?.delta.content)
      res.json({ summary: parts.join('') })
    })

    .post('/workspaces/:workspaceId/invitations', async function invite(req, res) {
      const { id, name } = await workspaceService.getFor(userOf(res), idParam(req, 'workspaceId'))
      const email = textField(req, 'email')
      const token = randomBytes(16).toString('hex')
      await database.transaction(async (transaction) => {
        await transaction.execute(sql`delete from invitations where email = ${email}`)
        await transaction.execute(
          sql`insert into invitations (workspace_id, email, token) values (${id}, ${email}, ${token})`,
        )
      })
      const link = `https://tasks.example/join?token=${token}`
      // This fault is deliberate: the response waits for the mail server.
      await mailer.sendMail({
        from: 'Task tracker <hello@tasks.example>',
        to: email,
        subject: `Join ${name}`,
        text: `You have been invited to a workspace. Accept at ${link}`,
        html: `<h2 style="color: #5142e0">You are invited</h2><p>Your team plans its work here.</p><p><a href="${link}">Accept the invitation</a></p>`,
      })
      res.sendStatus(201)
    })
}
