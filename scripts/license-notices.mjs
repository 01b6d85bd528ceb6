import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

/**
 * Returns a bundler plugin that writes out the licences of the packages in the bundle.
 * @param {string} fileName
 * @returns {import('vite').Plugin}
 */
export function licenseNotices(fileName) {
  return {
    name: 'license-notices',
    generateBundle(_options, bundle) {
      const ids = Object.values(bundle).flatMap((file) => (file.type === 'chunk' ? file.moduleIds : []))
      const folders = new Set(
        ids.flatMap((id) => /^[^\0]*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? []),
      )
      const notices = [...folders].sort().map((folder) => {
        const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
        const texts = readdirSync(folder)
          .filter((file) => /^(licen[cs]e|notice)(\.md|\.txt)?$/i.test(file))
          .map((file) => readFileSync(join(folder, file), 'utf8'))
        return [`=== ${name} ${version} (${license})`, ...texts].join('\n\n')
      })
      if (notices.length > 0) this.emitFile({ type: 'asset', fileName, source: notices.join('\n\n') })
    },
  }
}
