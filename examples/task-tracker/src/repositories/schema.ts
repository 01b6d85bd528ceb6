import { integer, pgTable, serial, text } from 'drizzle-orm/pg-core'
import { TASK_STATUSES } from '../model'

export const users = pgTable('users', {
  id: serial().primaryKey(),
  name: text().notNull(),
  apiKey: text('api_key').notNull(),
  role: text({ enum: ['admin', 'member'] }).notNull(),
})

export const workspaces = pgTable('workspaces', {
  id: serial().primaryKey(),
  name: text().notNull(),
  memberIds: integer('member_ids').array().notNull(),
})

export const projects = pgTable('projects', {
  id: serial().primaryKey(),
  workspaceId: integer('workspace_id').notNull(),
  name: text().notNull(),
})

export const tasks = pgTable('tasks', {
  id: serial().primaryKey(),
  projectId: integer('project_id').notNull(),
  title: text().notNull(),
  status: text({ enum: TASK_STATUSES }).notNull(),
  assigneeId: integer('assignee_id'),
})

export const comments = pgTable('comments', {
  id: serial().primaryKey(),
  taskId: integer('task_id').notNull(),
  authorId: integer('author_id').notNull(),
  text: text().notNull(),
})
