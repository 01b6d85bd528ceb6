// `embed-plugin.ts` writes the module that this file declares.

export declare const page: string
/** The keys are paths, such as `/assets/index-abc123-js`. */
export declare const assets: ReadonlyMap<string, { type: string; gzipBase64: string }>
