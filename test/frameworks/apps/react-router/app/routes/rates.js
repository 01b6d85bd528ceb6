import { callService } from '../../db'

export const loader = async () => new Response(await callService())
