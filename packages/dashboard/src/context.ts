import { createContext, useContext } from 'solid-js'
import type { Location } from './lib/location'
import type { Theme } from './lib/theme'
import type { DashboardStore } from './store/store'

export interface Dashboard {
  store: DashboardStore
  location: Location
  theme: Theme
}

export const DashboardContext = createContext<Dashboard>()

export function useDashboard(): Dashboard {
  const dashboard = useContext(DashboardContext)
  if (!dashboard) throw new Error('A view was rendered outside <App>')
  return dashboard
}
