import * as bullmq from '@nestjs/bullmq'
import * as common from '@nestjs/common'
import * as core from '@nestjs/core'
import * as passport from '@nestjs/passport'
import * as express from '@nestjs/platform-express'
import * as fastify from '@nestjs/platform-fastify'
import * as ws from '@nestjs/platform-ws'
import * as websockets from '@nestjs/websockets'

export default { ...common, ...core, ...express, ...fastify, ...websockets, ...ws, ...bullmq, ...passport }
