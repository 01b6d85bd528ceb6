export interface TabAction {
  id: string
  label: string
  description?: string
}

export type TabView<Action = TabAction> =
  /** A page that the app serves, by its path, or another by its URL. */
  | { type: 'iframe'; src: string }
  | { type: 'html'; html: string }
  /** Buttons. */
  | { type: 'launch'; actions: readonly Action[] }

/** A tab that a source adds to the dashboard. */
export interface ContributedTab<Action = TabAction> {
  id: string
  title: string
  /** These two are passed on, and the dashboard uses neither. */
  icon?: string
  category?: string
  view: TabView<Action>
}

export interface TabsResponse {
  tabs: ContributedTab[]
  errors: { source: string; reason: string }[]
}

export interface ActionResponse {
  /** What the action returned, if that is text. */
  message?: string
}
