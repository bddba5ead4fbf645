#!/usr/bin/env node
import { command } from './commands/static.js'
import { main, runCommand } from './main.js'

main(() => runCommand('uport', command, process.argv.slice(2)))
