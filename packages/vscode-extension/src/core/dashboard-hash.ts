/** Returns the URL hash of a dashboard page, with what its source links need to reach this editor. */
export function dashboardHash(place: string, mapping: string[] = [], remoteEditor = ''): string {
  const [appFolder = '', localFolder = ''] = mapping
  const extra = Object.entries({ appFolder, localFolder, remoteEditor })
    .filter(([, value]) => value)
    .map(([name, value]) => `${name}=${encodeURIComponent(value)}`)
    .join('&')
  return place || extra ? `#/${place}${extra && (place.includes('?') ? '&' : '?')}${extra}` : ''
}
