import util from 'node:util'
import { replaceMethod } from '../util/patch'
import { formattedMessage } from './console'
import type { Instrumentation, LogTracer } from './instrumentation'
import { findError, recordLine, writeUnrecorded } from './log-line'
import { around } from './wrap'

interface LoggingEvent {
  categoryName: string
  level: { levelStr: string }
  data: unknown[]
}

/** A logger finds its caller by counting frames, so the wrapper is below it, where events go to the appenders. */
export const LOG4JS: Instrumentation<LogTracer> = {
  name: 'log4js',
  package: 'log4js',
  majors: [6, 6],
  file: /^lib\/clustering\.js$/,
  patch: (clustering: object, tracer) =>
    around(tracer, clustering, 'send', (_clustering, args, call) => {
      const event = args[0] as LoggingEvent
      const { format } = util
      let written: string | undefined
      // The built-in layouts format the message with this. Doing that a second time would run the app's code twice.
      const restore = tracer.safely(() =>
        replaceMethod(util, 'format', (...given: unknown[]) => {
          const text = format(...given)
          if (given.length === event.data.length && given[0] === event.data[0]) written ??= text
          return text
        }),
      )()
      try {
        return writeUnrecorded(tracer, () => call(args))
      } finally {
        restore?.()
        recordLine(tracer, () => ({
          level: event.level.levelStr.toLowerCase(),
          message: formattedMessage(written, event.data),
          fields: event.categoryName === 'default' ? undefined : { category: event.categoryName },
          error: findError(event.data),
        }))
      }
    }),
}
