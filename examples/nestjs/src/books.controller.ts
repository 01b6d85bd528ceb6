import { Controller, Get, Param, ParseIntPipe, Post, UseGuards } from '@nestjs/common'
import type { Book } from './books.repository.js'
import { BooksService } from './books.service.js'
import { MemberGuard } from './member.guard.js'

@Controller({ path: 'books', version: '1' })
export class BooksController {
  constructor(private readonly books: BooksService) {}

  @Get()
  list(): Book[] {
    return this.books.list()
  }

  @Get(':id')
  show(@Param('id', ParseIntPipe) id: number): Book {
    return this.books.get(id)
  }

  @Post(':id/loans')
  @UseGuards(MemberGuard)
  lend(@Param('id', ParseIntPipe) id: number): Book {
    return this.books.lend(id)
  }
}
