#!/usr/bin/env node
import { dispatch } from './dispatch.js'
import { main } from './main.js'

main(() => dispatch(process.argv.slice(2)))
