import { dirname, join } from 'node:path'
import { MAIL, type OutgoingMail } from '../core/kinds/mail'
import { timelineOf } from '../core/spans'
import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import { hasMethods, isObject } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import * as messages from './nodemailer-messages'
import { around, classOf, watchCall, type Call } from './wrap'

interface Transporter {
  /** This is the second argument of `createTransport`. */
  _defaults?: object
}

function patch({ prototype }: Class, tracer: Tracer, markUsed: () => void): Dispose {
  /** This is the call that is on the stack. Its message is nodemailer's own copy, into which templates are rendered. */
  let sending: { message?: { data?: unknown } } | undefined

  function send(transporter: Transporter, args: unknown[], call: Call): unknown {
    markUsed()
    if (!timelineOf(tracer.current())) return call(args)
    const budget = tracer.budgetOf(tracer.current(), 'content')
    const read = tracer.safely((data: unknown): OutgoingMail => ({
      mail: messages.readMessage(data, transporter._defaults),
      budget,
    }))
    const outgoing = read(args[0])
    const span = outgoing && tracer.start(MAIL, outgoing)
    const own: typeof sending = {}
    const outer = sending
    sending = own
    try {
      return watchCall(
        tracer,
        args,
        // A transport that calls an HTTP API then has that call under the message.
        (given) => tracer.run(span, () => call(given)),
        (error) => tracer.end(span, { error, sent: own.message && read(own.message.data) }),
      )
    } finally {
      sending = outer
    }
  }

  return disposeAll(
    around(tracer, prototype, 'sendMail', send),
    around(tracer, prototype, '_processPlugins', (_transporter, args, call) => {
      if (sending && isObject(args[1])) sending.message ??= args[1]
      return call(args)
    }),
  )
}

export const NODEMAILER: Instrumentation = {
  name: 'nodemailer',
  package: 'nodemailer',
  majors: [6, 11],
  file: /^(lib|dist\/cjs)\/mailer\/index\.js$/,
  // Newer versions have an ES module too. That file opens no connection and changes nothing global.
  findEsm: (load) => join(dirname(load.resolve('nodemailer')), '../esm/mailer/index.js'),
  mayBeUnused: true,
  esmFile: /^dist\/esm\/mailer\/index\.js$/,
  pick: (module) =>
    hasMethods(module, 'createTransport', 'getTestMessageUrl')
      ? classOf(module.createTransport?.({ jsonTransport: true }), 'sendMail')
      : undefined,
  patch: (exports: Class & { default?: Class }, tracer, markUsed) =>
    patch(exports.default ?? exports, tracer, markUsed),
}
