// Run by locations.test.ts under several tool chains. A comment names each line that must be found.
import { Session } from 'node:inspector'
import { asClass, asFunction, createContainer } from 'awilix'
import express from 'express'
import asyncHandler from 'express-async-handler'
import { awilixSource, DevToolsAdapter } from 'kickscope'

// Types take up lines that the compiled code does not have.
interface Options {
  clock: () => number
}

class UserService /* userService */ {
  private readonly clock: Options['clock']

  constructor({ clock }: Options) {
    this.clock = clock
  }

  /* /bound */ show(_req, res) {
    res.json(this.clock())
  }
}

const catchAsync = (fn) => (req, res, next) => Promise.resolve(fn(req, res, next)).catch(next)
const users = new UserService({ clock: Date.now })
const app = express()

app.get('/inline', (_req, res) => res.end()) /* /inline */
app.get('/bound', users.show.bind(users))

const inLibraryWrapper = async (_req, res) => res.end() /* /library-wrapper */
app.get('/library-wrapper', asyncHandler(inLibraryWrapper))

const inOwnWrapper = async (_req, res) => res.end() /* /own-wrapper */
app.get('/own-wrapper', catchAsync(inOwnWrapper))
app.get('/library', express.json())

const container = createContainer().register({
  userService: asClass(UserService),
  clock: asFunction(() => Date.now) /* clock */,
})
DevToolsAdapter({ logger: false, secret: false }).attach(app).use(awilixSource(container))

const { post } = Session.prototype
Session.prototype.post = function (method, ...rest) {
  if (method === 'Debugger.enable') console.error('The debugger was on.')
  return post.call(this, method, ...rest)
}

const server = app.listen(0, '127.0.0.1', async () => {
  const get = async (path) => (await fetch(`http://127.0.0.1:${server.address().port}/_debug${path}`)).json()
  const found = [...(await get('/routes')).routes, ...(await get('/container')).registrations]
  console.log(
    JSON.stringify(
      Object.fromEntries(found.map(({ path, token, source }) => [path ?? token, source ?? null])),
    ),
  )
  process.exit()
})
