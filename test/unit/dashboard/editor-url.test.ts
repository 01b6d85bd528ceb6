import { expect, test } from 'vitest'
import {
  EDITORS,
  editorUrl,
  isEditorPattern,
  throughExtension,
} from '../../../packages/dashboard/src/lib/editor-url'

test.each([
  [EDITORS.Cursor, '/a b/#c.ts', '', 'cursor://file/a%20b/%23c.ts:3:7'],
  [EDITORS['VS Code'], '/app/src/a.ts', 'C:\\shop', 'vscode://file/C:/shop/src/a.ts:3:7'],
  [EDITORS['VS Code'], '/application/a.ts', '/shop', 'vscode://file/application/a.ts:3:7'],
  [
    EDITORS['VS Code'],
    '/app/a.ts',
    '\\\\wsl$\\Ubuntu\\shop',
    'vscode://vscode-remote/wsl+Ubuntu/shop/a.ts:3:7',
  ],
  [EDITORS.WebStorm, 'C:\\a&b.ts', '', 'webstorm://open?file=C:/a%26b.ts&line=3&column=7'],
  [
    throughExtension('cursor'),
    '/app/a.ts',
    '/w/',
    'cursor://kickscope.kickscope-vscode/open?file=/w/a.ts&line=3&column=7',
  ],
])('%s leads to %s under %j', (pattern, file, to, expected) => {
  expect(editorUrl(pattern, { from: '/app', to }, { file, line: 3, column: 7 })).toBe(expected)
})

test('no link runs in the page, and none is made for an unknown editor', () => {
  expect(
    ['zed://file{file}', 'JavaScript:{file}', ' javascript:{file}', '{file}', 'zed://'].filter(
      isEditorPattern,
    ),
  ).toEqual(['zed://file{file}'])
  expect(throughExtension('https')).toBeUndefined()
})
