import { createContext, useContext } from 'solid-js'
import type { Location } from './lib/location'
import type { Theme } from './lib/theme'
import type { DashboardStore } from './store/store'
import type { Editor } from './lib/editor'

export interface Dashboard {
  store: DashboardStore
  location: Location
  theme: Theme
  editor: Editor
}

export const DashboardContext = createContext<Dashboard>()

export function useDashboard(): Dashboard {
  const dashboard = useContext(DashboardContext)
  if (!dashboard) throw new Error('A view was rendered outside <App>')
  return dashboard
}
