import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { extname, join } from 'node:path'
import { gzipSync } from 'node:zlib'
import type { Plugin } from 'vite'

const TYPES: Record<string, string> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
}

/** Writes the built files into one module, `files.js`, from which the adapter serves them. */
export function embedFiles(): Plugin {
  return {
    name: 'embed-files',
    writeBundle({ dir = '' }) {
      const assets = readdirSync(join(dir, 'assets')).map((name) => {
        const type = TYPES[extname(name)] ?? this.error(`No content type is known for ${name}`)
        const gzipBase64 = gzipSync(readFileSync(join(dir, 'assets', name)), { level: 9 }).toString('base64')
        return [`/assets/${name}`, { type, gzipBase64 }]
      })
      const page = readFileSync(join(dir, 'index.html'), 'utf8')
      writeFileSync(
        join(dir, 'files.js'),
        `export const page = ${JSON.stringify(page)}\nexport const assets = new Map(${JSON.stringify(assets)})\n`,
      )
    },
  }
}
