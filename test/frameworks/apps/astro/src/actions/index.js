import { defineAction } from 'astro:actions'
import { findPost } from '../../db'

export const server = {
  like: defineAction({ accept: 'form', handler: () => findPost('liked') }),
}
