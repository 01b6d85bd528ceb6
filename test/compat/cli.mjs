// This module reads what a build's command line and MCP server accept.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { Client } from '@modelcontextprotocol/client'
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio'

const RUN_FLAGS = `--base-path /debug --record true --no-bodies --no-history --no-actions --require-token
  --expose-config --ignore /a --ignore /b --redact ssn --allowed-host app.test --disable-rule repeated-query`

const cliOf = (checkout) => join(checkout, 'dist/cli.mjs')
const runCli = (checkout, args) =>
  spawnSync(process.execPath, [cliOf(checkout), ...args], { encoding: 'utf8' })

/** Returns the flags of each command, which the command lists when it is given an unknown one. */
export function readFlags(checkout) {
  const flagsOf = (command) => runCli(checkout, [command, '-?']).stderr.match(/--[\w-]+/g)
  return Object.fromEntries(['run', 'open', 'check', 'mcp'].map((command) => [command, flagsOf(command)]))
}

/** Returns the options that `kickscope run` passes to the app when it is given every flag. */
export function readRunOptions(checkout) {
  const command = [process.execPath, '-p', 'process.env.KICKSCOPE_OPTIONS']
  return JSON.parse(runCli(checkout, ['run', ...RUN_FLAGS.split(/\s+/), '--', ...command]).stdout)
}

export async function connectMcp(checkout, cwd) {
  const client = new Client({ name: 'compat', version: '1' })
  const args = [cliOf(checkout), 'mcp']
  await client.connect(new StdioClientTransport({ command: process.execPath, args, cwd, env: process.env }))
  return client
}

/** Returns each tool's input schema without its descriptions, which may be reworded. */
export async function readMcpTools(checkout) {
  const client = await connectMcp(checkout)
  const { tools } = await client.listTools()
  await client.close()
  const schemaOf = ({ properties, required = [] }) => ({
    required,
    properties: Object.fromEntries(
      Object.entries(properties).map(([name, { description, ...rest }]) => [name, rest]),
    ),
  })
  return Object.fromEntries(tools.map(({ name, inputSchema }) => [name, schemaOf(inputSchema)]))
}
