export default defineEventHandler(() => 'Choose a password')
