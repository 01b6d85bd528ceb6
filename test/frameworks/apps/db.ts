// Each app gets a copy of this file. It is TypeScript, so that its lines move when it is compiled.
import pg from 'pg'

interface Post {
  id: string
  title: string
}

const shared = globalThis as { pool?: pg.Pool }
const pool = (shared.pool ??= new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 1 }))

export async function findPost(id: string): Promise<Post> {
  const { rows } = await pool.query('select $1::text as id, $2::text as title', [id, `post ${id}`])
  console.log('found a post')
  return rows[0]
}

export async function listPosts(): Promise<Post[]> {
  const posts = []
  for (let id = 1; id <= 12; id++) {
    posts.push(await findPost(String(id)))
  }
  return posts
}

export async function callService(init?: RequestInit): Promise<string> {
  const response = await fetch(`${process.env.SERVICE_URL}/rates`, init)
  return response.text()
}
