import { setTimeout as sleep } from 'node:timers/promises'
import { Injectable, type OnModuleInit } from '@nestjs/common'

export interface Book {
  id: number
  title: string
  onLoan: boolean
}

@Injectable()
export class BooksRepository implements OnModuleInit {
  books: Book[] = []

  /** Stands in for connecting to a database. */
  async onModuleInit(): Promise<void> {
    await sleep(40)
    this.books = ['Middlemarch', 'Moby-Dick', 'Persuasion'].map((title, index) => ({
      id: index + 1,
      title,
      onLoan: false,
    }))
  }
}
