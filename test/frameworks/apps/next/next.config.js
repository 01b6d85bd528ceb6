// The dev server would ask the internet for its latest version.
const realFetch = fetch
globalThis.fetch = (to, ...rest) =>
  /^https:/.test(to.url ?? to) ? Promise.reject(new Error('offline')) : realFetch(to, ...rest)

export default {
  turbopack: { root: process.env.WORKSPACE },
  outputFileTracingRoot: process.env.WORKSPACE,
  serverExternalPackages: ['winston'],
  typescript: { ignoreBuildErrors: true },
}
