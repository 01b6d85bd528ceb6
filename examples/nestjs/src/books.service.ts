import { ConflictException, Injectable, NotFoundException } from '@nestjs/common'
import { BooksRepository, type Book } from './books.repository.js'

@Injectable()
export class BooksService {
  constructor(private readonly repository: BooksRepository) {}

  list(): Book[] {
    return this.repository.books
  }

  get(id: number): Book {
    const book = this.list().find((candidate) => candidate.id === id)
    if (!book) throw new NotFoundException(`No book has the id ${id}`)
    return book
  }

  lend(id: number): Book {
    const book = this.get(id)
    if (book.onLoan) throw new ConflictException(`${book.title} is on loan`)
    return Object.assign(book, { onLoan: true })
  }
}
