import { render } from 'solid-js/web'
import { App } from './App'
import './styles.css'

// This script is served from <base>/assets/, whatever prefix a proxy has put in front.
const baseUrl = import.meta.url.replace(/\/assets\/[^/]*$/, '')

render(() => <App baseUrl={baseUrl} />, document.body)
