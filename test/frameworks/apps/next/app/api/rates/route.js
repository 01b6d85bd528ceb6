import { callService } from '../../../db'

export const dynamic = 'auto'

export async function GET() {
  return new Response(await callService({ cache: 'force-cache' }))
}
