export default defineEventHandler((event) => sendRedirect(event, '/posts', 307))
