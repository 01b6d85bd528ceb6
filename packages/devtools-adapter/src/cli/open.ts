import { spawn } from 'node:child_process'
import { createClient } from '@kickscope/kit'
import { findRunning } from './running'
import { printable } from './usage'

const OPENERS: Record<string, string[]> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
}

export async function open(args: string[]): Promise<void> {
  const { url, token } = (await findRunning(args)).app
  // Other users can read a command line, so the link has the token only if the app asks for it.
  const needsToken = await createClient({ baseUrl: url })
    .handshake()
    .then(
      () => false,
      () => true,
    )
  const link = needsToken && token ? `${url}?token=${encodeURIComponent(token)}` : url
  console.log(`Dashboard: ${printable(url)}`)

  const { BROWSER: chosen } = process.env
  if (chosen === 'none') return
  const [opener = '', ...rest] = chosen ? [chosen] : (OPENERS[process.platform] ?? ['xdg-open'])
  spawn(opener, [...rest, link], { stdio: 'ignore', detached: true })
    .on('error', () =>
      console.error(`kickscope: ${opener} could not be started. Open the link yourself, or set BROWSER.`),
    )
    .unref()
}
