import { devtoolsFlagPlugin } from 'kickscope/vite'

export default {
  plugins: [devtoolsFlagPlugin()],
  build: { ssr: 'src/main.ts' },
}
