'use strict'
// Fails unless the tag is that of the version in every file that states one. `node scripts/check-tag.js v1.2.3`

const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const { ROOT } = require('./run')

const IN_JSON = /"version": "(.*)"/
const IN_TOML = /name = "request-rs"\r?\nversion = "(.*)"/
const FILES = { 'package.json': IN_JSON, 'package-lock.json': IN_JSON, 'Cargo.toml': IN_TOML, 'Cargo.lock': IN_TOML }

const tag = process.argv[2]
for (const [file, pattern] of Object.entries(FILES)) {
  const version = pattern.exec(readFileSync(join(ROOT, file), 'utf8'))?.[1]
  if (tag === `v${version}`) continue
  console.error(`the tag is ${tag}, but ${file} has version ${version}`)
  process.exitCode = 1
}
