import { callService } from '../../db'

export default defineEventHandler(() => callService())
