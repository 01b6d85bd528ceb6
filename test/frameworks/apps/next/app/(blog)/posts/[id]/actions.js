'use server'
import { findPost } from '../../../../db'

export async function like() {
  await findPost('liked')
}
