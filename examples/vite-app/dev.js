// Runs the server's modules through Vite's dev server.
import { createServer } from 'vite'

const vite = await createServer({ server: { middlewareMode: true, ws: false }, ssr: { external: true } })
await vite.ssrLoadModule('/src/main.ts')
