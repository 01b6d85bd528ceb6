// Every logger must pass this suite, whether it is installed or bundled.
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { runScript } from '../support/script'
import { useBundles } from './bundles'

const bundleFor = useBundles(['pino', 'winston', 'bunyan', 'log4js'])

/** Each makes a logger at the level `info` that calls `write`, and returns `log(level, message, fields)`. */
const LOGGERS = {
  pino: `const logger = library({ base: null, timestamp: false }, { write }).child({})
    return (level, message, fields) => logger[level](fields, message)`,
  winston: `const logger = library.createLogger({
      transports: [new library.Transport({ log: (info, done) => done(write(info[Symbol.for('message')])) })],
    })
    return (level, message, fields) => logger[level](message, { ...fields })`,
  bunyan: `const logger = library.createLogger({ name: 'shop', src: true, serializers: library.stdSerializers,
      stream: { write: (line) => write(line.replace(/"time":".*?"/, '')) } }).child({})
    return (level, message, fields) => logger[level](fields, message)`,
  log4js: `const type = { configure: (_config, layouts) => (event) => write(event.lineNumber + layouts.messagePassThroughLayout(event)) }
    library.configure({ appenders: { own: { type } }, categories: { default: { appenders: ['own'], level: 'info', enableCallStack: true } } })
    const logger = library.getLogger('shop')
    return (level, message, fields) => logger[level](message, fields)`,
}

async function loadCode(name, way) {
  if (way === 'require') return `require('${name}')`
  if (way === 'an older major')
    return `require('node:module').createRequire(${JSON.stringify(join(root, 'test/versions/older/'))})('${name}')`
  return `(await import('${pathToFileURL(join(await bundleFor(way), `${name}.mjs`))}')).library.default`
}

test.each([
  ['bunyan', 'require'],
  ['bunyan', 'an older major'],
  ['bunyan', 'instrument'],
  ['log4js', 'require'],
  ['log4js', 'plugin'],
  ['pino', 'channels'],
  ['pino', 'instrument'],
  ['winston', 'instrument'],
])('%s, by %s: each line is shown once, under its request, and is written unchanged', async (name, way) => {
  const { without, recording, entries, drivers } = await runScript(`
    const library = ${await loadCode(name, way)}, written = [], app = express()
    const write = (line) => void written.push(line)
    const log = (() => { ${LOGGERS[name]} })(), err = new RangeError('out of stock')
    function work(user) {
      log('debug', 'below the level', {})
      log('warn', 'signed in ' + user, { password: 'hunter2' })
      log('error', 'failed', { err })
    }
    work('ann')
    const without = written.splice(0)
    const devtools = DevToolsAdapter({ logger: false, record: true }).attach(app)
    if (${way === 'instrument'}) devtools.instrument(library).instrument({ default: library })
    app.get('/:user', async (req, res) => {
      await sleep(1)
      work(req.params.user)
      res.sendStatus(500)
    })
    const get = await serve(app)
    await Promise.all(['/ann', '/bob'].map((path) => get(path)))
    const { requests, drivers } = await get('/_debug/requests')
    requests.sort((a, b) => a.url.localeCompare(b.url))
    const at = written.findIndex((line) => line.includes('signed in ann'))
    const entries = await Promise.all(requests.map(({ id }) => get('/_debug/requests/' + id)))
    return { without, recording: written.slice(at, at + 2), entries, drivers }`)

  expect(recording).toEqual(without)
  expect(drivers).toContain(name)
  expect(JSON.stringify(entries)).not.toContain('hunter2')
  expect(
    entries.map(({ timeline, error }) => ({ error, lines: timeline.filter(({ kind }) => kind === 'log') })),
  ).toMatchObject(
    ['ann', 'bob'].map((user) => ({
      error: { name: 'RangeError', message: 'out of stock' },
      lines: [
        { name: expect.stringContaining(`warn: signed in ${user}`) },
        { name: expect.stringContaining('error: failed') },
      ],
    })),
  )
})

test("log4js runs an object's own `inspect` once, and the line shows what that has returned", async () => {
  const result = await runScript(`
    const log4js = require('log4js'), app = express()
    const type = { configure: (_config, layouts) => (event) => console.error(layouts.basicLayout(event)) }
    log4js.configure({ appenders: { own: { type } }, categories: { default: { appenders: ['own'], level: 'info' } } })
    DevToolsAdapter({ logger: false, record: true }).attach(app)
    let calls = 0
    log4js.getLogger('shop').info('paid with', { digits: '1234', [require('node:util').inspect.custom]: () => 'card ' + ++calls })
    return { calls, logs: (await (await serve(app))('/_debug/logs')).logs }`)
  expect(result).toMatchObject({
    calls: 1,
    logs: [{ message: 'paid with card 1', fields: { category: 'shop' } }],
  })
})
