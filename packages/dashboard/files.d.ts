// The built dashboard as a module; `embed-plugin.ts` writes it.

export declare const page: string
/** By path, such as `/assets/index-abc123.js`. */
export declare const assets: ReadonlyMap<string, { type: string; gzipBase64: string }>
