<script setup lang="ts">
const reason: string = 'no page today'
throw new Error(reason)
</script>

<template><p>Never</p></template>
