import { layOut, type LayoutRequest } from './layout'

onmessage = ({ data }: MessageEvent<LayoutRequest>) => postMessage(layOut(data))
