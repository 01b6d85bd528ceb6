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
import { lazy, type Component } from 'solid-js'
import { OverviewTab } from './overview/OverviewTab'
import { FindingsTab } from './findings/FindingsTab'
import Server from 'lucide-solid/icons/server'
import type { Covers } from '../ui/Coverage'
import { operationsData, routesData } from './routes/data'
import { containerData } from './container/data'
import { timelineData, wsData } from './overview/data'
import { runtimeData } from './runtime/data'
import { instancesData } from './instances/data'
import { configData } from './config/data'
import { requestsData } from './requests/data'
import { findingsData } from './findings/data'
import { queuesData } from './queues/data'
import { topologyData } from './topology/data'
import type { AnyData } from '../store/data'
import { operationFiguresData } from './metrics/data'
import Database from 'lucide-solid/icons/database'
import ScrollText from 'lucide-solid/icons/scroll-text'
import { logsData } from './logs/data'
import { queriesData } from './queries/data'

const RequestsTab = lazy(() => import('./requests/RequestsTab'))
const QueriesTab = lazy(() => import('./queries/QueriesTab'))
const LogsTab = lazy(() => import('./logs/LogsTab'))
const InstancesTab = lazy(() => import('./instances/InstancesTab'))
const TopologyTab = lazy(() => import('./topology/TopologyTab'))
const ConfigTab = lazy(() => import('./config/ConfigTab'))
const MemoryTab = lazy(() => import('./memory/MemoryTab'))
const RuntimeTab = lazy(() => import('./runtime/RuntimeTab'))
const QueuesTab = lazy(() => import('./queues/QueuesTab'))
const ContainerTab = lazy(() => import('./container/ContainerTab'))
const MetricsTab = lazy(() => import('./metrics/MetricsTab'))
const RoutesTab = lazy(() => import('./routes/RoutesTab'))
const GraphTab = lazy(() => import('./graph/GraphTab'))

export interface Tab {
  id: string
  label: string
  icon: Component<{ size: number }>
  view: Component
  /** What it owns. Other views may read that too. */
  data?: AnyData[]
  /** The tab is hidden without this. Most tabs stay, and say what would fill them. */
  needs?: Capability
  /** Whose figures the whole tab shows, where the app has several instances. */
  covers?: Covers
}

export const TABS: [Tab, ...Tab[]] = [
  {
    id: 'overview',
    label: 'Overview',
    icon: LayoutDashboard,
    view: OverviewTab,
    data: [timelineData, wsData],
  },
  {
    id: 'instances',
    label: 'Instances',
    icon: Server,
    view: InstancesTab,
    needs: 'fleet',
    data: [instancesData],
  },
  {
    id: 'requests',
    label: 'Requests',
    icon: ArrowLeftRight,
    view: RequestsTab,
    covers: 'process',
    data: [requestsData],
  },
  {
    id: 'queries',
    label: 'Queries',
    icon: Database,
    view: QueriesTab,
    covers: 'process',
    data: [queriesData],
  },
  { id: 'logs', label: 'Logs', icon: ScrollText, view: LogsTab, covers: 'process', data: [logsData] },
  {
    id: 'findings',
    label: 'Findings',
    icon: Lightbulb,
    view: FindingsTab,
    covers: 'process',
    data: [findingsData],
  },
  { id: 'runtime', label: 'Runtime', icon: Cpu, view: RuntimeTab, covers: 'process', data: [runtimeData] },
  { id: 'memory', label: 'Memory', icon: MemoryStick, view: MemoryTab, covers: 'process' },
  {
    id: 'topology',
    label: 'Topology',
    icon: Layers,
    view: TopologyTab,
    covers: 'process',
    data: [topologyData],
  },
  { id: 'routes', label: 'Routes', icon: Route, view: RoutesTab, data: [routesData, operationsData] },
  {
    id: 'metrics',
    label: 'Metrics',
    icon: ChartColumn,
    view: MetricsTab,
    covers: 'totals',
    data: [operationFiguresData],
  },
  {
    id: 'container',
    label: 'Container',
    icon: Boxes,
    view: ContainerTab,
    covers: 'process',
    data: [containerData],
  },
  { id: 'queues', label: 'Queues', icon: ListTodo, view: QueuesTab, data: [queuesData] },
  { id: 'graph', label: 'Graph', icon: Network, view: GraphTab },
  {
    id: 'config',
    label: 'Config',
    icon: Settings,
    view: ConfigTab,
    covers: 'process',
    needs: 'config',
    data: [configData],
  },
]

export const tabById = (id: string): Tab => TABS.find((tab) => tab.id === id) ?? TABS[0]
