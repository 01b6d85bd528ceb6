<template><p>Choose a password</p></template>
