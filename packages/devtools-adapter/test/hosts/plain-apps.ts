import { createServer } from 'node:http'
import { createAdaptorServer } from '@hono/node-server'
import Router from '@koa/router'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'

/**
 * Each makes a server, not yet listening, from a tree of `{ path, children? }`. A leaf is a GET route
 * that answers with its full pattern; a node with children is a router under that prefix.
 */
export const PLAIN_APPS = {
  express(attach, tree) {
    function fill(router, nodes, prefix) {
      for (const { path, children } of nodes) {
        if (children) router.use(path, fill(express.Router(), children, prefix + path))
        else router.get(path, (_req, res) => res.send(prefix + path))
      }
      return router
    }
    const app = express()
    attach(app)
    return createServer(fill(app, tree, ''))
  },

  async fastify(attach, tree) {
    function fill(scope, nodes, prefix) {
      for (const { path, children } of nodes) {
        if (children) scope.register(async (inner) => fill(inner, children, prefix + path), { prefix: path })
        else scope.get(path, () => prefix + path)
      }
    }
    const app = Fastify()
    attach(app)
    fill(app, tree, '')
    await app.ready()
    return app.server
  },

  koa(attach, tree) {
    function routerOf(nodes, prefix) {
      const router = new Router()
      for (const { path, children } of nodes) {
        if (children) router.use(path, routerOf(children, prefix + path).routes())
        else router.get(path, (ctx) => void (ctx.body = prefix + path))
      }
      return router
    }
    const app = new Koa().use(routerOf(tree, '').routes())
    attach(app)
    return createServer(app.callback())
  },

  hono(attach, tree) {
    function appOf(nodes, prefix) {
      const app = new Hono()
      for (const { path, children } of nodes) {
        if (children) app.route(path, appOf(children, prefix + path))
        else app.get(path, (c) => c.text(prefix + path))
      }
      return app
    }
    const app = appOf(tree, '')
    attach(app)
    return createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false })
  },
}
