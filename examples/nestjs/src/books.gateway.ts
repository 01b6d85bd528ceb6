import { SubscribeMessage, WebSocketGateway, type WsResponse } from '@nestjs/websockets'
import { BooksService } from './books.service.js'

@WebSocketGateway({ namespace: 'shelf' })
export class BooksGateway {
  constructor(private readonly books: BooksService) {}

  @SubscribeMessage('count')
  count(): WsResponse<number> {
    return { event: 'available', data: this.books.list().filter(({ onLoan }) => !onLoan).length }
  }
}
