export interface TabAction {
  id: string
  label: string
  description?: string
}

export type TabView<Action = TabAction> =
  /** `src` is the path of a page that the app serves, or the URL of any other page. */
  | { type: 'iframe'; src: string }
  | { type: 'html'; html: string }
  /** This view shows a button for each action. */
  | { type: 'launch'; actions: readonly Action[] }

/** Describes a tab that a source adds to the dashboard. */
export interface ContributedTab<Action = TabAction> {
  id: string
  title: string
  /** `icon` and `category` are sent to clients, but the dashboard uses neither. */
  icon?: string
  category?: string
  view: TabView<Action>
}

export interface TabsResponse {
  tabs: ContributedTab[]
  errors: { source: string; reason: string }[]
}

export interface ActionResponse {
  /** This is the action's return value, if that is a string. */
  message?: string
}
