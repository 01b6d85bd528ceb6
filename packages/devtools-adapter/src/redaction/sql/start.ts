// This file tells whether a text quotes a statement, so that the SQL tokenizer is loaded only for one that does.

export const STATEMENT_START =
  /(?<![\w<./-])(?:select\s|(?:insert|replace|merge)\s+(?:\w{1,10}\s+){0,2}into\s|update\s+\S{1,200}\s+set\s|delete\s+from\s)/gi

export const hasStatement = (text: string): boolean => text.search(STATEMENT_START) !== -1
