// This worker is a process of its own, with no server and no line of Kickscope's.
import { Worker, type Job } from 'bullmq'
import pg from 'pg'
import { log } from './log'

const [redisPort, postgresPort] = process.argv.slice(2).map(Number)
const pool = new pg.Pool({
  host: '127.0.0.1',
  port: postgresPort,
  user: 'postgres',
  max: 1,
  idleTimeoutMillis: 0,
})

async function indexTask({ data: { taskId } }: Job<{ taskId: number }>): Promise<void> {
  const { rows } = await pool.query<{ text: string }>('select text from comments where task_id = $1', [
    taskId,
  ])
  const words = [...new Set(rows.flatMap(({ text }) => text.toLowerCase().match(/\w+/g) ?? []))]
  await pool.query(
    'insert into search_index (task_id, words) values ($1, $2) on conflict (task_id) do update set words = $2',
    [taskId, words],
  )
  log.info({ taskId, words: words.length }, 'The task has been indexed')
}

new Worker('search', indexTask, { connection: { host: '127.0.0.1', port: redisPort } })
// The demo closes this input when it ends, however it ends.
process.stdin.on('end', () => process.exit()).resume()
