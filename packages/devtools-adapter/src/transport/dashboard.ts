import type { IncomingMessage, ServerResponse } from 'node:http'
import { promisify } from 'node:util'
import { HttpError, send } from './respond'
import loadDashboard from './load-dashboard'
import * as sandbox from './sandbox-page'
import { zlib } from '../util/builtins'
import { memoByKey, memoByObject } from '../util/lazy'

interface Asset {
  type: string
  text: string
}

const SANDBOX_PATH = '/assets/sandbox'

const PAGE_HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    'frame-src http: https:; ' +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'referrer-policy': 'no-referrer',
  'cross-origin-opener-policy': 'same-origin',
}

// Both run in Node's thread pool and only once, so that opening the dashboard does not block the app.
const unpack = memoByKey(async (packed: string) => {
  const json = await promisify(zlib().brotliDecompress)(Buffer.from(packed, 'base64'))
  return new Map(JSON.parse(String(json)) as [string, Asset][])
})
const gzip = memoByObject(({ text }: Asset) => promisify(zlib().gzip)(text, { level: 9 }))

export const isDashboardPath = (path: string): boolean =>
  path === '' || path === '/' || path.startsWith('/assets/')

/**
 * Serves the dashboard's files. They are compiled into a module, so no request reaches the file system and
 * bundlers include them.
 */
export async function serveDashboard(
  req: IncomingMessage,
  res: ServerResponse,
  basePath: string,
  path: string,
): Promise<void> {
  if (path === SANDBOX_PATH) return send(res, 200, sandbox.HEADERS, sandbox.PAGE)
  const { page, packedAssets } = await loadDashboard()

  if (path === '' || path === '/') {
    // Links are relative, so that they work under a proxy's prefix. Without a trailing slash, the browser
    // resolves them from one level up.
    const folder = path === '' ? `.${basePath.slice(basePath.lastIndexOf('/'))}` : '.'
    return send(res, 200, PAGE_HEADERS, page.replaceAll('"./assets/', `"${folder}/assets/`))
  }

  const asset = (await unpack(packedAssets)).get(path)
  if (!asset) throw new HttpError(404, 'The dashboard has no such file. Reload the page.')
  const acceptsGzip = /\bgzip\b(?!;q=0(?![.\d]*[1-9]))/.test(String(req.headers['accept-encoding']))
  const headers = {
    'content-type': asset.type,
    // An asset's file name includes a hash of its content.
    'cache-control': 'public, max-age=31536000, immutable',
    vary: 'Accept-Encoding',
    ...(acceptsGzip && { 'content-encoding': 'gzip' }),
  }
  send(res, 200, headers, acceptsGzip ? await gzip(asset) : asset.text)
}
