import type { Capability } from '@kickscope/kit'
import Boxes from 'lucide-solid/icons/boxes'
import ChartColumn from 'lucide-solid/icons/chart-column'
import LayoutDashboard from 'lucide-solid/icons/layout-dashboard'
import Layers from 'lucide-solid/icons/layers'
import ListTodo from 'lucide-solid/icons/list-todo'
import Cpu from 'lucide-solid/icons/cpu'
import MemoryStick from 'lucide-solid/icons/memory-stick'
import Network from 'lucide-solid/icons/network'
import Settings from 'lucide-solid/icons/settings'
import ArrowLeftRight from 'lucide-solid/icons/arrow-left-right'
import Lightbulb from 'lucide-solid/icons/lightbulb'
import Route from 'lucide-solid/icons/route'
import { type Component } from 'solid-js'
import { lazyView } from '../ui/lazy-view'
import { OverviewTab } from './overview/OverviewTab'
import Server from 'lucide-solid/icons/server'
import type { StatsScope } from '../ui/ScopeBadge'
import { operationsData, routesData } from './routes/data'
import { containerData } from './container/data'
import { timelineData, wsData } from './overview/data'
import { runtimeData } from './runtime/data'
import { instancesData } from './instances/data'
import { configData } from './config/data'
import { devRequestsData, earlierRequestsData, requestsData, runningData } from './requests/data'
import { findingsData } from './findings/data'
import { queuesData } from './queues/data'
import { topologyData } from './topology/data'
import { processesData } from './topology/processes-data'
import type { AnyResourceDefinition } from '../store/definition'
import { operationStatsData } from './metrics/data'
import Database from 'lucide-solid/icons/database'
import ScrollText from 'lucide-solid/icons/scroll-text'
import { earlierLogsData, logsData } from './logs/data'
import { queriesData } from './queries/data'
import { runsData } from './runs/data'
import Puzzle from 'lucide-solid/icons/puzzle'
import { tabsData } from './contributed/data'

export interface Tab {
  id: string
  label: string
  icon: Component<{ size: number }>
  view: Component
  /** A group of tabs with this heading starts here. */
  groupTitle?: string
  /** The tab owns these resources, and other views may read them too. */
  data?: AnyResourceDefinition[]
  /** The tab is hidden without this capability. Most tabs stay visible, and say what would fill them. */
  needs?: Capability
  /** When the app has several instances, this says whose stats the whole tab shows. */
  scope?: StatsScope
}

export const TABS: [Tab, ...Tab[]] = [
  {
    id: 'overview',
    label: 'Overview',
    icon: LayoutDashboard,
    view: OverviewTab,
    data: [timelineData, wsData, runsData],
  },
  {
    id: 'findings',
    label: 'Findings',
    icon: Lightbulb,
    view: lazyView(() => import('./findings/FindingsTab')),
    scope: 'process',
    data: [findingsData],
  },
  {
    id: 'requests',
    label: 'Requests',
    icon: ArrowLeftRight,
    view: lazyView(() => import('./requests/RequestsTab')),
    groupTitle: 'Activity',
    scope: 'process',
    data: [requestsData, devRequestsData, runningData, earlierRequestsData],
  },
  {
    id: 'queries',
    label: 'Queries',
    icon: Database,
    view: lazyView(() => import('./queries/QueriesTab')),
    scope: 'process',
    data: [queriesData],
  },
  {
    id: 'logs',
    label: 'Logs',
    icon: ScrollText,
    view: lazyView(() => import('./logs/LogsTab')),
    scope: 'process',
    data: [logsData, earlierLogsData],
  },
  {
    id: 'metrics',
    label: 'Metrics',
    icon: ChartColumn,
    view: lazyView(() => import('./metrics/MetricsTab')),
    scope: 'totals',
    data: [operationStatsData],
  },
  {
    id: 'queues',
    label: 'Queues',
    icon: ListTodo,
    view: lazyView(() => import('./queues/QueuesTab')),
    data: [queuesData],
  },
  {
    id: 'routes',
    label: 'Routes',
    icon: Route,
    view: lazyView(() => import('./routes/RoutesTab')),
    groupTitle: 'Structure',
    data: [routesData, operationsData],
  },
  {
    id: 'container',
    label: 'Container',
    icon: Boxes,
    view: lazyView(() => import('./container/ContainerTab')),
    scope: 'process',
    data: [containerData],
  },
  { id: 'graph', label: 'Graph', icon: Network, view: lazyView(() => import('./graph/GraphTab')) },
  {
    id: 'topology',
    label: 'Topology',
    icon: Layers,
    view: lazyView(() => import('./topology/TopologyTab')),
    scope: 'process',
    data: [topologyData, processesData],
  },
  {
    id: 'runtime',
    label: 'Runtime',
    icon: Cpu,
    view: lazyView(() => import('./runtime/RuntimeTab')),
    groupTitle: 'Process',
    scope: 'process',
    data: [runtimeData],
  },
  {
    id: 'memory',
    label: 'Memory',
    icon: MemoryStick,
    view: lazyView(() => import('./memory/MemoryTab')),
    scope: 'process',
  },
  {
    id: 'instances',
    label: 'Instances',
    icon: Server,
    view: lazyView(() => import('./instances/InstancesTab')),
    needs: 'fleet',
    data: [instancesData],
  },
  {
    id: 'config',
    label: 'Config',
    icon: Settings,
    view: lazyView(() => import('./config/ConfigTab')),
    scope: 'process',
    needs: 'config',
    data: [configData],
  },
  // All tabs that sources add share this view, and `id` in the URL tells them apart.
  {
    id: 'contributed',
    label: 'Tab errors',
    icon: Puzzle,
    view: lazyView(() => import('./contributed/ContributedTab')),
    needs: 'tabs',
    data: [tabsData],
  },
]

export const tabById = (id: string): Tab => TABS.find((tab) => tab.id === id) ?? TABS[0]

/** A run file has only what these tabs show. */
export const TABS_OF_RUN_FILE = ['requests', 'queries', 'logs']
