/** A call as a timeline names it. To a proxy, the path is the whole URL, or the host of a tunnel. */
export const callName = (method: string, origin: string, path: string): string =>
  `${method} ${method === 'CONNECT' || /^https?:\/\//i.test(path) ? path : origin + path}`
