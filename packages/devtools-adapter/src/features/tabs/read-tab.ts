import type { SourceTab } from '@kickscope/kit/protocol'
import { truncate } from '../../util/text'
import { createNamer, describeValue, isObject } from '../../util/values'

const MAX_NAME_LENGTH = 200
const MAX_TEXT_LENGTH = 2000
const MAX_HTML_BYTES = 500_000
const MAX_ACTIONS = 50

function requiredString(object: unknown, field: string, max: number): string {
  const value = isObject(object) ? object[field] : undefined
  if (typeof value !== 'string' || value.trim() === '')
    throw new Error(`"${field}" must be a non-empty string; got ${describeValue(value)}`)
  if (Buffer.byteLength(value) > max) throw new Error(`"${field}" is over ${max} bytes`)
  return value
}

const optionalString = (value: unknown): string | undefined =>
  typeof value === 'string' ? truncate(value, MAX_TEXT_LENGTH) : undefined

function readView(view: unknown): SourceTab['view'] {
  const { type, actions } = isObject(view) ? view : ({} as Record<string, unknown>)
  if (type === 'html') return { type, html: requiredString(view, 'html', MAX_HTML_BYTES) }
  if (type === 'iframe') {
    const src = requiredString(view, 'src', MAX_TEXT_LENGTH)
    const base = 'http://localhost'
    if (URL.canParse(src, base) && /^https?:$/.test(new URL(src, base).protocol)) return { type, src }
    throw new Error('"src" must be a path, or an http or https URL')
  }
  if (type !== 'launch')
    throw new Error(`the type of its view must be iframe, html or launch; got ${describeValue(type)}`)
  if (!Array.isArray(actions) || actions.length > MAX_ACTIONS)
    throw new Error(`"actions" must be an array of up to ${MAX_ACTIONS}`)
  // A repeated id gets a number, so that each button runs its own action.
  const unique = createNamer()
  return {
    type,
    actions: actions.map((action: Record<string, unknown>) => ({
      id: unique(requiredString(action, 'id', MAX_NAME_LENGTH)),
      label: requiredString(action, 'label', MAX_NAME_LENGTH),
      description: optionalString(action.description),
      run: typeof action.run === 'function' ? (action.run.bind(action) as () => unknown) : undefined,
    })),
  }
}

/** Validates a tab and returns a copy of it. Throws an error that says what is invalid. */
export function readTab(rawTab: unknown): SourceTab {
  const id = requiredString(rawTab, 'id', MAX_NAME_LENGTH)
  const { icon, category, view } = rawTab as Record<string, unknown>
  return {
    id,
    title: requiredString(rawTab, 'title', MAX_NAME_LENGTH),
    icon: optionalString(icon),
    category: optionalString(category),
    view: readView(view),
  }
}
