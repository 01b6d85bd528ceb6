#!/usr/bin/env node
import { version } from '../../../../package.json'
import { HELP, printable, UsageError } from './usage'

const COMMANDS: Record<string, (args: string[]) => Promise<void>> = {
  run: async (args) => (await import('./run')).run(args),
  open: async (args) => (await import('./open')).open(args),
  check: async (args) => (await import('./check')).check(args),
  mcp: async (args) => (await import('./mcp')).serve(args, version),
}

async function main([name = 'help', ...args]: string[]): Promise<void> {
  if (name === '--version' || name === '-v') return console.log(version)
  if (name === 'help' || [name, args[0]].some((word) => word === '--help' || word === '-h'))
    return console.log(HELP)
  if (!Object.hasOwn(COMMANDS, name))
    throw new UsageError(`Unknown command ${name}. The commands are: ${Object.keys(COMMANDS).join(', ')}.`)
  await COMMANDS[name]!(args)
}

main(process.argv.slice(2)).catch((error: Error) => {
  console.error(`kickscope: ${printable(error.message)}`)
  process.exitCode = 2
})
