import { render } from 'solid-js/web'
import { App } from './App'
import { BASE_URL } from './lib/app-server'
import './styles.css'

render(() => <App baseUrl={BASE_URL} />, document.body)
