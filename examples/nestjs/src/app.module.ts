import { Module } from '@nestjs/common'
import { BooksController } from './books.controller.js'
import { BooksGateway } from './books.gateway.js'
import { BooksRepository } from './books.repository.js'
import { BooksService } from './books.service.js'

@Module({ controllers: [BooksController], providers: [BooksService, BooksRepository, BooksGateway] })
class BooksModule {}

@Module({ imports: [BooksModule] })
export class AppModule {}
