import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { extname, join } from 'node:path'
import { brotliCompressSync } from 'node:zlib'
import type { Plugin } from 'vite'

const TYPES: Record<string, string> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
}

/** Served names have no extension, because a dev server or proxy may intercept `.js` and `.css` paths. */
const servedName = (name: string): string => name.replace(/\.(\w+)$/, '-$1')

/** This plugin writes the built files into one module, `files.js`, from which the adapter serves them. */
export function embedFiles(): Plugin {
  return {
    name: 'embed-files',
    writeBundle({ dir = '' }) {
      const names = readdirSync(join(dir, 'assets'))
      const relink = (text: string): string =>
        names.reduce((rest, name) => rest.replaceAll(name, servedName(name)), text)
      const read = (...path: string[]): string => relink(readFileSync(join(dir, ...path), 'utf8'))
      const assets = names.map((name) => {
        const type = TYPES[extname(name)] ?? this.error(`No content type is known for ${name}`)
        return [`/assets/${servedName(name)}`, { type, text: read('assets', name) }]
      })
      // Compressed together, the files take a quarter less of the package than one by one.
      const packed = brotliCompressSync(JSON.stringify(assets)).toString('base64')
      const page = read('index.html')
      writeFileSync(
        join(dir, 'files.js'),
        `export const page = ${JSON.stringify(page)}\nexport const packedAssets = '${packed}'\n`,
      )
    },
  }
}
