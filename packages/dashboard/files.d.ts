// `embed-plugin.ts` writes this module when the dashboard is built.
export const page: string
/** This is a list of `[path, { type, text }]` as JSON, compressed with Brotli and encoded in Base64. */
export const packedAssets: string
