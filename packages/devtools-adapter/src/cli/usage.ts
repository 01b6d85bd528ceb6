import { parseArgs } from 'node:util'

/** The user has made a mistake. Only the message is printed, without a stack. */
export class UsageError extends Error {}

export const HELP = `Kickscope: DevTools for a running Node server

  kickscope run [flags] -- <command>   starts a command with Kickscope in it
  kickscope open                       opens the project's dashboard, and serves it if no app does
  kickscope check [--json]             prints the running app's findings, and exits with 1 on errors
  kickscope mcp                        serves the app's data to a coding agent, over stdio

Flags of run:
  --production             stays on when NODE_ENV says production; every caller then needs the token
  --base-path <path>       where the dashboard is served; default /_debug
  --record <when>          auto (while traffic is light), true or false
  --no-bodies              records no request or response bodies
  --no-locals              captures no values of variables at a throw
  --no-history             keeps no runs on disk
  --no-actions             turns off Retry, Explain, Find the leak and tabs' buttons
  --require-token          local callers need the token too
  --expose-config          shows environment variables
  --ignore <route>         leaves a route out of all stats; may be repeated, like the next four
  --redact <name>          masks the values under one more name
  --allowed-host <name>    counts one more host name as local
  --trace-host <name>      sends traceparent to one more host, beside loopback
  --disable-rule <rule>    turns a finding off

Flags of open, check and mcp:
  --project <folder>       default: the working folder
  --url <address>          for an app in a container or elsewhere; its token is in KICKSCOPE_TOKEN
  --app <name>             picks one of several (open, check)
  --wait <seconds>         waits for the app to start (open, check)
  --fail-on <rule>         exits with 1 on this rule's warnings too; may be repeated (check)
`

export type Flags = Record<string, 'string' | 'boolean'>

/** Returns the values of each flag that is given, and the arguments from the first one that is no flag. */
export function readFlags(args: string[], flags: Flags): { given: Map<string, string[]>; rest: string[] } {
  const options = Object.fromEntries(Object.entries(flags).map(([name, type]) => [name, { type }]))
  const given = new Map<string, string[]>()
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind !== 'option')
      return { given, rest: args.slice(token.index + Number(token.kind !== 'positional')) }
    const { name, rawName, value, inlineValue } = token
    if (!Object.hasOwn(flags, name)) {
      const known = Object.keys(flags).map((each) => `--${each}`)
      throw new UsageError(`Unknown flag ${rawName}. The flags are: ${known.join(', ')}.`)
    }
    if (flags[name] === 'boolean' && value !== undefined) throw new UsageError(`${rawName} takes no value.`)
    if (flags[name] === 'string' && (!value || (!inlineValue && value.startsWith('--'))))
      throw new UsageError(`${rawName} needs a value.`)
    given.set(name, [...(given.get(name) ?? []), value ?? ''])
  }
  return { given, rest: [] }
}

/** Control characters can drive a terminal, and the others reorder or break the lines that it shows. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu

/** Makes text from the app safe to print. */
export const printable = (text: string): string => text.replace(UNPRINTABLE, ' ')

/** Returns JSON that is safe to print, and that parses to the same value. */
export const printableJson = (value: unknown): string =>
  JSON.stringify(value, undefined, 2).replace(UNPRINTABLE, (char) =>
    char === '\n' ? char : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
