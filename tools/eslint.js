import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import ts from 'typescript-eslint'

const forbidImports = (files, regex, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
})

export default defineConfig(
  { ignores: ['**/dist', 'test/frameworks/**/tmp', 'test-results', 'playwright-report'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      'no-void': 'error',
      'no-sequences': ['error', { allowInParentheses: false }],
      // Function declarations are hoisted, and mutual recursion needs that.
      'no-use-before-define': ['error', { functions: false, ignoreTypeReferences: true }],
    },
  },
  {
    files: ['**/src/**/*.{ts,tsx}'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  // Nitro imports these into each server file by itself.
  {
    files: ['test/frameworks/apps/{nitro,nuxt}/**'],
    languageOptions: {
      globals: {
        createError: 'readonly',
        defineEventHandler: 'readonly',
        getRouterParam: 'readonly',
        sendRedirect: 'readonly',
      },
    },
  },
  // Solid's compiler assigns the variable that `ref={…}` names.
  { files: ['**/*.tsx'], rules: { 'no-unassigned-vars': 'off' } },
  forbidImports(
    ['packages/devtools-kit/src/**'],
    '^(node:|@kickscope/)|/disk/',
    'The kit runs in browsers and imports no other package of ours.',
  ),
  forbidImports(
    ['packages/devtools-kit/src/disk/**'],
    '^@kickscope/',
    'The kit imports no other package of ours.',
  ),
  forbidImports(
    ['packages/devtools-adapter/src/**'],
    '^(?!\\.|node:|@kickscope/(kit/|dashboard/files$)|@vue/reactivity$|@datadog/sketches-js$)',
    'The adapter works on the objects it is handed and imports no framework, container or driver.',
  ),
  // The command line never runs inside the app.
  { files: ['packages/devtools-adapter/src/cli/**'], rules: { 'no-restricted-imports': 'off' } },
  {
    files: ['packages/devtools-adapter/src/**'],
    ignores: ['**/util/timers.ts'],
    rules: {
      'no-restricted-globals': [
        'error',
        ...['setTimeout', 'setInterval', 'setImmediate', 'queueMicrotask', 'performance'].map((name) => ({
          name,
          message: "The app's tests may fake it. Use util/timers.",
        })),
      ],
    },
  },
  forbidImports(
    ['packages/vscode-extension/src/core/**'],
    '^vscode$',
    "The extension's logic runs, and is tested, without an editor.",
  ),
  forbidImports(
    ['packages/dashboard/src/**'],
    '^(node:|@kickscope/(adapter|kit/disk))',
    'The dashboard reaches the server through the kit alone.',
  ),
)
