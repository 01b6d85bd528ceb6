export default defineEventHandler(() => 2)
