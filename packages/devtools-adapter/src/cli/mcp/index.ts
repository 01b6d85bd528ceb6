import { McpServer, type CallToolResult } from '@modelcontextprotocol/server'
import { serveStdio, StdioServerTransport } from '@modelcontextprotocol/server/stdio'
import { z } from 'zod'
import { truncate } from '../../util/text'
import { readProject, type Project } from '../project'
import { withBatches } from './batches'
import { createPager, DEFAULT_BYTES, toPage } from './page'
import { appRows } from './runs'
import { findSubject, type Subject } from './subject'
import { TOOLS } from './tools'

const INSTRUCTIONS =
  'Kickscope tells what a Node server really did: its requests, errors, queries, logs, routes and DI container. ' +
  'Call get_overview first. After an edit, call the route again and then compare_runs. "at" is file:line, from the project folder.'

const PAGING = {
  offset: z.number().int().min(0).optional(),
  limit: z.number().int().min(1).max(500).optional(),
  maxBytes: z.number().int().min(2000).max(100_000).optional().describe(`Default: ${DEFAULT_BYTES}`),
}

const WHICH = {
  app: z.string().optional().describe('Its name or URL, where several run'),
  run: z.string().optional().describe('An earlier run, from list_apps'),
}

const annotations = { readOnlyHint: true, openWorldHint: false }

async function answer(work: () => Promise<string>): Promise<CallToolResult> {
  try {
    return { content: [{ type: 'text', text: await work() }] }
  } catch (error) {
    return { content: [{ type: 'text', text: truncate((error as Error).message, 1000) }], isError: true }
  }
}

function leadOf({ client, run, earlier }: Subject): string {
  const state = client
    ? `The running app${run ? `, run ${run.id}` : ''}.`
    : `From the history: run ${run?.id}. Findings need a running app.`
  return earlier.length > 0 ? `${state} Earlier runs: ${earlier.map(({ id }) => id).join(', ')}.` : state
}

function createServer(project: Project, version: string): McpServer {
  const server = new McpServer({ name: 'kickscope', version }, { instructions: INSTRUCTIONS })
  const pageOf = createPager()
  server.registerTool(
    'list_apps',
    {
      description: "The project's running apps, and its kept runs, newest first.",
      inputSchema: z.object(PAGING),
      annotations,
    },
    (paging) => answer(async () => toPage('Apps and runs.', await appRows(project), paging)),
  )
  for (const [name, { description, input, rows }] of Object.entries(TOOLS)) {
    const inputSchema = z.object({ ...input, ...WHICH, ...PAGING })
    server.registerTool(name, { description, inputSchema, annotations }, (args) =>
      answer(() =>
        pageOf(name, args, async () => {
          // A request's id starts with that of its run.
          const run = args.run ?? /^([\da-f]{6})-/.exec(String(Reflect.get(args, 'id')))?.[1]
          const subject = await findSubject(project, { app: args.app, run }).catch((error: unknown) => {
            if (run === args.run) throw error
            return findSubject(project, args)
          })
          return { lead: leadOf(subject), rows: await rows(subject, args, project) }
        }),
      ),
    )
  }
  return server
}

export function serve(args: string[], version: string): void {
  const { project } = readProject(args)
  const transport = new StdioServerTransport(...withBatches(process.stdin, process.stdout))
  serveStdio(() => createServer(project, version), { transport })
}
