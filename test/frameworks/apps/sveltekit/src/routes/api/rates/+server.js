import { callService } from '../../../../db'

export const GET = async () => new Response(await callService())
