import type { Capability } from '@kickscope/kit'
import Boxes from 'lucide-solid/icons/boxes'
import ChartColumn from 'lucide-solid/icons/chart-column'
import LayoutDashboard from 'lucide-solid/icons/layout-dashboard'
import Layers from 'lucide-solid/icons/layers'
import ListTodo from 'lucide-solid/icons/list-todo'
import Route from 'lucide-solid/icons/route'
import type { Component } from 'solid-js'
import { ContainerTab } from './container/ContainerTab'
import { MetricsTab } from './metrics/MetricsTab'
import { OverviewTab } from './overview/OverviewTab'
import { RoutesTab } from './routes/RoutesTab'
import { QueuesTab } from './queues/QueuesTab'
import { TopologyTab } from './topology/TopologyTab'

export interface Tab {
  id: string
  label: string
  icon: Component<{ size: number }>
  view: Component
  /** The tab is hidden without this. Most tabs stay, and say what would fill them. */
  needs?: Capability
}

export const TABS: [Tab, ...Tab[]] = [
  { id: 'overview', label: 'Overview', icon: LayoutDashboard, view: OverviewTab },
  { id: 'topology', label: 'Topology', icon: Layers, view: TopologyTab },
  { id: 'routes', label: 'Routes', icon: Route, view: RoutesTab },
  { id: 'metrics', label: 'Metrics', icon: ChartColumn, view: MetricsTab },
  { id: 'container', label: 'Container', icon: Boxes, view: ContainerTab },
  { id: 'queues', label: 'Queues', icon: ListTodo, view: QueuesTab },
]

export const tabById = (id: string): Tab => TABS.find((tab) => tab.id === id) ?? TABS[0]
