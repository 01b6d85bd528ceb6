// This script prints the folder that has the given major of Node, and installs it first if it must.
import { findNode, installNode } from './node-versions.mjs'

const major = Number(process.argv[2])
if (!findNode(major) && !installNode(major))
  throw new Error(`Node ${major} could not be installed. It needs micromamba on PATH.`)
console.log(findNode(major))
