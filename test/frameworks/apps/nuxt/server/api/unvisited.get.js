export default defineEventHandler(() => 1)
