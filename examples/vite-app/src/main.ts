/// <reference types="kickscope/globals" />
import type { AddressInfo } from 'node:net'
import express from 'express'

const app = express()
app.get('/hello/:name', (req, res) => res.json({ hello: req.params.name }))

if (__KICKJS_DEVTOOLS__) {
  const { DevToolsAdapter } = await import('kickscope')
  DevToolsAdapter().attach(app)
}

const server = app.listen(Number(process.env.PORT || 3002), '127.0.0.1', (error) => {
  if (error) throw error
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`)
})
