import { spawn } from 'node:child_process'
import { createClient } from '@kickscope/kit'
import { findRunning, NoAppError } from './running'
import { printable } from './usage'

const OPENERS: Record<string, string[]> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
}

async function findDashboard(args: string[]): Promise<{ url: string; token?: string }> {
  try {
    return (await findRunning(args)).app
  } catch (error) {
    const served =
      error instanceof NoAppError && (await (await import('./viewer')).serveRunFiles(error.folder))
    if (!served) throw error
    console.log(
      'No app is running, so this command serves what the last runs have recorded. Press Ctrl+C to stop.',
    )
    return served
  }
}

export async function open(args: string[]): Promise<void> {
  const { url, token } = await findDashboard(args)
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
