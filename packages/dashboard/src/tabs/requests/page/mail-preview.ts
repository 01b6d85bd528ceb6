// A mail's HTML is the app's text, and may be a stranger's. Its frame runs no script, and loads nothing.

/** This policy comes on top of the dashboard's own, and of the frame's `sandbox`. */
export const EMPTY_PREVIEW = `<!doctype html><meta http-equiv="Content-Security-Policy" content="default-src 'none'">`

const BASE_STYLE = 'body { margin: 12px; font: 14px/1.5 sans-serif; color: #000; overflow-wrap: anywhere }'
const STYLE_BLOCK = /<style\b[^<>]*>([^]*?)<\/style\s*>/gi
const REMOVED =
  'script, style, link, meta, base, iframe, frame, object, embed, video, audio, source, svg, math, template, noscript'
/** No attribute that holds an address or a handler is among these. */
const KEPT_ATTRIBUTE =
  /^(class|id|dir|lang|alt|title|align|valign|width|height|color|face|size|bgcolor|border|cellpadding|cellspacing|colspan|rowspan)$/

const withoutUrls = (css: string): string => css.replace(/@import[^;]*;?|url\([^)]*\)/gi, '')

/** The dashboard's policy forbids styles in markup, so they are taken out first and then set through the DOM. */
export function showMail(frame: HTMLIFrameElement, html: string): void {
  const view = frame.contentWindow as (Window & typeof globalThis) | null
  if (!view) return
  const css = [...html.matchAll(STYLE_BLOCK)].map(([, block]) => block).join('\n')
  const markup = html
    .replace(STYLE_BLOCK, '')
    .replace(/<[a-z][^<>]*/gi, (tag) => tag.replace(/\s(style|on\w+)(?=\s*=)/gi, ' data-$1'))
  const { body } = new DOMParser().parseFromString(markup, 'text/html')
  for (const element of Document.prototype.querySelectorAll.call(body.ownerDocument, REMOVED))
    element.remove()
  for (const element of [body, ...body.querySelectorAll<HTMLElement>('*')]) {
    // A form's fields can shadow its methods, so only its content stays.
    if (element instanceof HTMLFormElement) {
      Element.prototype.replaceWith.apply(element, [
        ...Element.prototype.querySelectorAll.call(element, ':scope > *'),
      ])
      continue
    }
    const style = element.getAttribute('data-style') ?? ''
    const link = element.getAttribute('href')
    for (const name of element.getAttributeNames())
      if (!KEPT_ATTRIBUTE.test(name)) element.removeAttribute(name)
    element.style.cssText = `${link ? 'color: #0645ad; text-decoration: underline;' : ''}${withoutUrls(style)}`
    if (link) element.title = link
  }
  const sheet = new view.CSSStyleSheet()
  sheet.replaceSync(BASE_STYLE + withoutUrls(css))
  view.document.adoptedStyleSheets = [sheet]
  view.document.body.replaceWith(body)
}
