#!/usr/bin/env node
'use strict'

require('../lib/cli/main')
  .main(process.argv.slice(2))
  .then((exitCode) => (process.exitCode = exitCode))
